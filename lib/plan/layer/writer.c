#include "plan/layer/writer.h"

#include "job/stream/marks.h"

void pc_write_user_code(pc_writer *writer, const char *code)
{
    pc_post_user_code(writer->path.out, code);
}

void pc_write_dwell(pc_writer *writer, double seconds)
{
    if (seconds > 0)
        pc_post_dwell(writer->path.out, writer->path.post, seconds);
}

void pc_write_travel(pc_writer *writer, pc_point to, double clearance_mm, double feed_mm_min)
{
    pc_path_writer *path = &writer->path;
    if (pc_is_elsewhere(path, to)) {
        pc_post_lift(path, fmax(writer->built_z_mm, writer->z_mm) + clearance_mm, feed_mm_min);
        pc_post_traverse(path, to, feed_mm_min);
    }
    pc_post_lift(path, writer->z_mm, feed_mm_min);
}

void pc_finish_part(pc_writer *writer)
{
    if (writer->layers_laid)
        writer->planner->end(writer);
    writer->layers_laid = 0;
    PC_FREE(&writer->errors);
    PC_FREE(&writer->seams);
    PC_FREE(&writer->supports.edges);
}

static void begin_part(pc_writer *writer, const pc_process_planner *planner, const pc_layer *layer)
{
    pc_release_settings(writer->settings);
    writer->settings = pc_retain_settings(layer->settings);
    writer->planner = planner;
    writer->built_z_mm = fmax(writer->built_z_mm, pc_process_of(writer)->obstacle_z_mm);
    writer->path.filament_mm2 =
        planner->tool == PC_EXTRUDER ? pc_filament_mm2(pc_process_of(writer)) : 0;
    pc_start_path(&writer->path, pc_choose_post(layer->settings->dialect, planner->tool));
    planner->begin(writer);
}

void pc_write_layer(pc_writer *writer, const pc_process_planner *planner, pc_layer_plan *plan)
{
    const pc_layer *layer = plan->layer;
    const pc_beads *beads = &plan->beads;
    if (layer->profile_marks.count) {
        pc_finish_part(writer);
        pc_put_bytes(writer->path.out, layer->profile_marks.at, layer->profile_marks.count);
    }
    if (!beads->beads.count)
        return;
    if (planner->finish)
        planner->finish(writer, plan);
    writer->z_mm = layer->z_mm;
    writer->height_mm = layer->height_mm;
    writer->is_on_bed = layer->number == 0;
    writer->path.role = -1;
    if (!writer->layers_laid)
        begin_part(writer, planner, layer);
    const pc_process *process = pc_process_of(writer);
    if (writer->layers_laid && process->layer_pause_s > 0) {
        if (planner->withdraw)
            planner->withdraw(writer);
        else
            pc_post_lift(&writer->path, writer->built_z_mm + process->clearance_mm, 0);
        pc_write_dwell(writer, process->layer_pause_s);
    }
    pc_put_layer_marks(writer->path.out, layer->number, layer->z_mm, layer->height_mm);
    planner->lay(writer, plan, writer->layers_laid ? pc_writer_position(writer) : (pc_point){0});
    writer->built_z_mm = fmax(writer->built_z_mm, layer->z_mm);
    writer->layers_laid++;
}
