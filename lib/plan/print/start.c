/* How a print begins and ends. */
#include "plan/print/print.h"

#define FINAL_LIFT_MM 5

static void set(pc_writer *writer, pc_post_code code, double value)
{
    pc_post_value(writer->path.out, code, 'S', value, 0);
}

void pc_begin_print(pc_writer *writer)
{
    const pc_filament *filament = &pc_process_of(writer)->filament;
    pc_buffer *out = writer->path.out;
    pc_post_line(out, PC_POST_MM);
    pc_post_line(out, PC_POST_ABSOLUTE);
    if (filament->bed_temp_c > 0)
        set(writer, PC_POST_HEAT_BED, filament->bed_temp_c);
    set(writer, PC_POST_HEAT_NOZZLE, filament->nozzle_temp_c);
    if (filament->bed_temp_c > 0)
        set(writer, PC_POST_AWAIT_BED, filament->bed_temp_c);
    set(writer, PC_POST_AWAIT_NOZZLE, filament->nozzle_temp_c);
    pc_write_user_code(writer, pc_process_of(writer)->start_code);
    pc_post_line(out, PC_POST_ABSOLUTE);
    pc_post_line(out, PC_POST_RELATIVE_E);
    pc_post_line(out, PC_POST_NO_FAN);
    writer->fan_pct = 0;
}

void pc_end_print(pc_writer *writer)
{
    const pc_process *process = pc_process_of(writer);
    pc_set_retracted(writer, true);
    double lifted_mm = writer->built_z_mm + FINAL_LIFT_MM, limit_mm = writer->settings->max_z_mm;
    pc_post_lift(&writer->path,
                 isnan(limit_mm) ? lifted_mm : fmin(lifted_mm, fmax(limit_mm, writer->built_z_mm)),
                 process->filament.travel_feed_mm_min);
    set(writer, PC_POST_HEAT_NOZZLE, 0);
    set(writer, PC_POST_HEAT_BED, 0);
    pc_post_line(writer->path.out, PC_POST_NO_FAN);
    pc_write_user_code(writer, process->end_code);
}
