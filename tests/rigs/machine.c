#include "tests/rigs/machine.h"

#include <math.h>
#include <string.h>

#define HEATING_C_PER_S 100.0

void machine_queue(true_machine *machine, machine_block block)
{
    if (!machine->blocks.count) {
        memcpy(machine->from_mm, machine->at_mm, sizeof machine->at_mm);
        machine->done_s = 0;
    }
    PC_PUSH(&machine->blocks, block);
}

const double *machine_end_mm(const true_machine *machine)
{
    return machine->blocks.count ? PC_LAST(&machine->blocks).to_mm : machine->at_mm;
}

double machine_queued_s(const true_machine *machine)
{
    double sum_s = fmax(0, machine->starts_at_s - machine->now_s) - machine->done_s;
    PC_EACH (block, &machine->blocks)
        sum_s += block->duration_s;
    return machine->blocks.count ? sum_s : 0;
}

machine_block *machine_dwell(true_machine *machine, double duration_s)
{
    machine_block block = {.duration_s = duration_s};
    memcpy(block.to_mm, machine_end_mm(machine), sizeof block.to_mm);
    machine_queue(machine, block);
    return &PC_LAST(&machine->blocks);
}

void machine_home(true_machine *machine, unsigned axes, double pull_off_mm)
{
    machine_block *block = machine_dwell(machine, machine->homing_s);
    for (int i = 0; i < XYZ; i++)
        if (axes >> i & 1)
            block->to_mm[i] = machine->home_mm[i] - pull_off_mm;
}

void machine_stop(true_machine *machine)
{
    machine->blocks.count = 0;
    machine->starts_at_s = 0;
}

void machine_switch_off(true_machine *machine)
{
    machine_stop(machine);
    machine->tool_is_on = false;
    for (int i = 0; i < HEATERS; i++)
        machine_heat(machine, i, 0);
}

void machine_heat(true_machine *machine, int heater, double target_c)
{
    machine->heaters[heater].target_c = target_c;
    machine->heaters[heater].is_on = target_c > 0;
}

bool machine_probe_touches(const true_machine *machine)
{
    return machine->has_probe && machine->at_mm[AXIS_Z] <= machine->probe_z_mm;
}

static void run_blocks(true_machine *machine, double for_s)
{
    machine_block *first = machine->blocks.at;
    machine->done_s += for_s;
    while (machine->blocks.count && machine->done_s >= first->duration_s) {
        machine->done_s -= first->duration_s;
        memcpy(machine->from_mm, first->to_mm, sizeof first->to_mm);
        memmove(first, first + 1, --machine->blocks.count * sizeof *first);
    }
    double share = machine->blocks.count ? machine->done_s / first->duration_s : 0;
    for (int i = 0; i < XYZE; i++)
        machine->at_mm[i] = machine->from_mm[i] + share * (first->to_mm[i] - machine->from_mm[i]);
}

void machine_run(true_machine *machine, double now_s, double pace)
{
    double step_s = now_s - machine->now_s;
    double change_c =
        step_s * (machine->heating_c_per_s > 0 ? machine->heating_c_per_s : HEATING_C_PER_S);
    machine->now_s = now_s;
    for (machine_heater *heater = machine->heaters; heater < machine->heaters + HEATERS; heater++)
        heater->now_c = fmax(AMBIENT_C, pc_clamp(heater->target_c, heater->now_c - change_c,
                                                 heater->now_c + change_c));
    if (machine->blocks.count && now_s > machine->starts_at_s)
        run_blocks(machine, step_s * pace);
}

double feed_length_mm(const double *from_mm, const double *to_mm)
{
    double length_mm =
        hypot(hypot(to_mm[0] - from_mm[0], to_mm[1] - from_mm[1]), to_mm[2] - from_mm[2]);
    return length_mm > 1e-9 ? length_mm : fabs(to_mm[AXIS_E] - from_mm[AXIS_E]);
}
