/* The words of a filament print. E is relative. */
#include "plan/layer/writer.h"

#define E_STEP_MM 1e-5
#define FULL_FAN 255
#define FINAL_LIFT_MM 5

static void put_value(pc_writer *writer, const char *code, double value)
{
    pc_put_number(writer->out, code, value, 0);
    pc_put(writer->out, "\n");
}

static void begin(pc_writer *writer)
{
    const pc_filament *filament = &writer->profile.process.filament;
    pc_put(writer->out, "G21\nG90\n");
    if (filament->bed_temp_c > 0)
        put_value(writer, "M140 S", filament->bed_temp_c);
    put_value(writer, "M104 S", filament->nozzle_temp_c);
    if (filament->bed_temp_c > 0)
        put_value(writer, "M190 S", filament->bed_temp_c);
    put_value(writer, "M109 S", filament->nozzle_temp_c);
    pc_put_code(writer, writer->profile.process.start_code);
    pc_put(writer->out, "G90\nM83\nM107\n");
    writer->fan_on = false;
}

static void set_retracted(pc_writer *writer, bool retracted)
{
    const pc_filament *filament = &writer->profile.process.filament;
    if (writer->retracted == retracted || filament->retract_mm <= 0)
        return;
    pc_put_number(writer->out, "G1 E", retracted ? -filament->retract_mm : filament->retract_mm, 5);
    pc_put_feed(writer, filament->retract_feed_mm_min);
    pc_put(writer->out, "\n");
    writer->retracted = retracted;
}

static void extrude_to(pc_writer *writer, const pc_node *node)
{
    if (!pc_is_elsewhere(writer, node->at))
        return;
    const pc_process *process = &writer->profile.process;
    const pc_filament *filament = &process->filament;
    double bead_mm2 = pc_stepover_mm(process) * writer->height_mm * node->share;
    double e_per_mm = bead_mm2 / pc_filament_mm2(process);
    double wanted_mm = writer->unsent_e_mm + pc_distance(writer->at, node->at) * e_per_mm;
    double e_mm = (double)PC_MAX(pc_round(wanted_mm * (1 / E_STEP_MM)), 1) * E_STEP_MM;
    writer->unsent_e_mm = wanted_mm - e_mm;

    double feed = node->role == PC_OUTER_WALL || node->role == PC_RIB ? filament->wall_feed_mm_min
                                                                      : process->feed_mm_min;
    if (writer->on_table)
        feed = PC_MIN(feed, filament->first_layer_feed_mm_min);
    if (feed * bead_mm2 > writer->profile.machine.max_flow_mm3_s * PC_S_PER_MIN)
        feed = fmax(1, floor(writer->profile.machine.max_flow_mm3_s * PC_S_PER_MIN / bead_mm2));

    pc_put_role(writer, (pc_role)node->role);
    pc_put_xy(writer, "G1 X", node->at);
    pc_put_number(writer->out, " E", e_mm, 5);
    pc_put_feed(writer, feed);
    pc_put(writer->out, "\n");
}

static void lay(void *context, const pc_nodes *bead)
{
    pc_writer *writer = context;
    const pc_process *process = &writer->profile.process;
    if (!writer->on_table && !writer->fan_on && process->filament.fan_pct > 0) {
        put_value(writer, "M106 S", process->filament.fan_pct * FULL_FAN / 100);
        writer->fan_on = true;
    }
    bool far = pc_distance(writer->at, bead->at[0].at) > process->filament.retract_after_mm;
    if (far)
        set_retracted(writer, true);
    pc_put_travel(writer, bead->at[0].at, far ? process->clearance_mm : 0,
                  process->filament.travel_feed_mm_min);
    set_retracted(writer, false);
    for (size_t i = 1; i < bead->count; i++)
        extrude_to(writer, &bead->at[i]);
}

static void end(pc_writer *writer)
{
    const pc_process *process = &writer->profile.process;
    set_retracted(writer, true);
    double top_mm = fmax(writer->profile.machine.max_mm[PC_Z], writer->built_z_mm);
    pc_put_lift(writer,
                isnan(writer->profile.machine.max_mm[PC_Z])
                    ? writer->built_z_mm + FINAL_LIFT_MM
                    : fmin(writer->built_z_mm + FINAL_LIFT_MM, top_mm),
                process->filament.travel_feed_mm_min);
    pc_put(writer->out, "M104 S0\nM140 S0\nM107\n");
    pc_put_code(writer, process->end_code);
}

const pc_process_words PC_FILAMENT_WORDS = {begin, lay, end};
