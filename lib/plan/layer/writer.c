#include "plan/layer/writer.h"

#include "job/stream/marks.h"
#include "math/polygon/region.h"

static const pc_process_words *words_of(const pc_writer *writer)
{
    return writer->profile.process.kind == PC_FDM ? &PC_FILAMENT_WORDS : &PC_WELD_WORDS;
}

void pc_put_code(pc_writer *writer, const char *code)
{
    if (*code)
        pc_put_format(writer->out, "%s\n", code);
}

void pc_put_dwell(pc_writer *writer, double seconds)
{
    if (seconds <= 0)
        return;
    pc_dialect_id dialect = (pc_dialect_id)writer->profile.machine.dialect;
    /* Printers count P in milliseconds and ours in seconds, but S means the same to both. */
    if (dialect == PC_ANY_DIALECT && writer->profile.process.kind == PC_FDM) {
        pc_put_number(writer->out, "G4 S", seconds, 3);
        pc_put(writer->out, "\n");
    } else {
        pc_put_dwell_line(writer->out, dialect, seconds);
    }
}

void pc_put_role(pc_writer *writer, pc_role role)
{
    static const char *const lines[] = {";TYPE:BRIM\n", ";TYPE:WALL-INNER\n", ";TYPE:WALL-OUTER\n",
                                        ";TYPE:RIB\n",  ";TYPE:SOLID\n",      ";TYPE:FILL\n"};
    if (writer->role != (int)role)
        pc_put(writer->out, lines[role]);
    writer->role = (int)role;
}

bool pc_is_elsewhere(const pc_writer *writer, pc_point to)
{
    return !(pc_distance_sq(writer->at, to) < 4 * PC_GRID_MM * PC_GRID_MM);
}

void pc_put_xy(pc_writer *writer, const char *code, pc_point to)
{
    pc_put_number(writer->out, code, to.x, 3);
    pc_put_number(writer->out, " Y", to.y, 3);
    writer->at = to;
}

void pc_put_feed(pc_writer *writer, double feed_mm_min)
{
    if (feed_mm_min != writer->feed_mm_min)
        pc_put_number(writer->out, " F", feed_mm_min, feed_mm_min < 100);
    writer->feed_mm_min = feed_mm_min;
}

/* A rapid repeats its F, since only some controllers carry one over from the line before. */
static void end_rapid(pc_writer *writer, double feed_mm_min)
{
    if (feed_mm_min > 0) {
        writer->feed_mm_min = 0;
        pc_put_feed(writer, feed_mm_min);
    }
    pc_put(writer->out, "\n");
}

void pc_put_lift(pc_writer *writer, double z_mm, double feed_mm_min)
{
    if (z_mm == writer->nozzle_z_mm)
        return;
    pc_put_number(writer->out, "G0 Z", z_mm, 4);
    end_rapid(writer, feed_mm_min);
    writer->nozzle_z_mm = z_mm;
}

void pc_put_travel(pc_writer *writer, pc_point to, double clearance_mm, double feed_mm_min)
{
    if (pc_is_elsewhere(writer, to)) {
        pc_put_lift(writer, fmax(writer->built_z_mm, writer->z_mm) + clearance_mm, feed_mm_min);
        pc_put_xy(writer, "G0 X", to);
        end_rapid(writer, feed_mm_min);
    }
    pc_put_lift(writer, writer->z_mm, feed_mm_min);
}

void pc_finish_part(pc_writer *writer)
{
    if (writer->layers_laid)
        words_of(writer)->end(writer);
    writer->layers_laid = 0;
}

void pc_write_layer(pc_writer *writer, const pc_layer *layer, const pc_beads *beads)
{
    if (layer->profile_marks.count) {
        pc_finish_part(writer);
        pc_put_bytes(writer->out, layer->profile_marks.at, layer->profile_marks.count);
    }
    if (!beads->beads.count)
        return;
    writer->z_mm = layer->z_mm;
    writer->height_mm = layer->height_mm;
    writer->on_table = layer->number == 0;
    writer->role = -1;
    if (!writer->layers_laid) {
        writer->profile = layer->profile;
        writer->built_z_mm = fmax(writer->built_z_mm, layer->profile.process.obstacle_z_mm);
        writer->at = (pc_point){INFINITY, INFINITY};
        writer->nozzle_z_mm = writer->feed_mm_min = NAN;
        words_of(writer)->begin(writer);
    }
    if (writer->layers_laid && writer->profile.process.layer_pause_s > 0) {
        pc_put_lift(writer, writer->built_z_mm + writer->profile.process.clearance_mm, 0);
        pc_put_dwell(writer, writer->profile.process.layer_pause_s);
    }
    pc_put_layer_marks(writer->out, layer->number, layer->z_mm, layer->height_mm);
    pc_order_beads(beads, writer->layers_laid ? writer->at : (pc_point){0}, words_of(writer)->lay,
                   writer);
    writer->built_z_mm = fmax(writer->built_z_mm, layer->z_mm);
    writer->layers_laid++;
}
