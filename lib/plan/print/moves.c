/* The moves and events of a filament print. */
#include "plan/print/print.h"

#define FULL_FAN 255

void pc_set_retracted(pc_writer *writer, bool is_retracted)
{
    const pc_filament *filament = &pc_process_of(writer)->filament;
    if (writer->is_retracted == is_retracted || filament->retract_mm <= 0)
        return;
    pc_post_extrusion(&writer->path, is_retracted ? -filament->retract_mm : filament->retract_mm,
                      filament->retract_feed_mm_min);
    writer->is_retracted = is_retracted;
}

static void extrude_to(pc_writer *writer, const pc_node *node)
{
    const pc_process *process = pc_process_of(writer);
    const pc_filament *filament = &process->filament;
    pc_path_point point = pc_point_of(writer, node);
    double feed = node->role == PC_OUTER_WALL || node->role == PC_THIN_WALL
                      ? filament->wall_feed_mm_min
                      : process->feed_mm_min,
           max_mm3_min = writer->settings->max_flow_mm3_s * PC_S_PER_MIN;
    if (writer->is_on_bed)
        feed = PC_MIN(feed, filament->first_layer_feed_mm_min);
    point.feed_mm_min = feed * point.flow_mm3_mm > max_mm3_min
                            ? fmax(1, floor(max_mm3_min / point.flow_mm3_mm))
                            : feed;
    pc_post_point(&writer->path, &point);
}

static void lay(void *context, const pc_nodes *bead)
{
    pc_writer *writer = context;
    const pc_process *process = pc_process_of(writer);
    if (!writer->is_on_bed && writer->fan_pct != process->filament.fan_pct) {
        pc_post_value(writer->path.out, PC_POST_FAN, 'S',
                      process->filament.fan_pct * FULL_FAN / 100, 0);
        writer->fan_pct = process->filament.fan_pct;
    }
    bool is_far = pc_distance(pc_writer_position(writer), bead->at[0].at) >
                  process->filament.retract_after_mm;
    if (is_far)
        pc_set_retracted(writer, true);
    pc_write_travel(writer, bead->at[0].at, is_far ? process->clearance_mm : 0,
                    process->filament.travel_feed_mm_min);
    pc_set_retracted(writer, false);
    for (size_t i = 1; i < bead->count; i++)
        extrude_to(writer, &bead->at[i]);
}

/* They decide whether a spot is skin. */
static void count_neighbours(const pc_process *process, size_t *below, size_t *above)
{
    bool has_skins = process->density_pct < 100;
    *below = has_skins ? (size_t)process->filament.bottom_layers : 0;
    *above = has_skins ? (size_t)process->filament.top_layers : 0;
}

const pc_process_planner PC_PRINT_PLANNER = {
    PC_EXTRUDER, count_neighbours, pc_plan_print, NULL, pc_begin_print, lay, pc_end_print};
