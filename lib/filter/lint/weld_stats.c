#include "filter/lint/weld_stats.h"

#include <math.h>

#include "model/bead/bead.h"

#define W_PER_KW 1000.0

void pc_weld_stats_init(pc_weld_stats *weld)
{
    const pc_range none = {NAN, NAN};
    *weld = (pc_weld_stats){.stretch_kj_mm = NAN};
    weld->input_kj_mm = weld->level = weld->current_a = weld->voltage_v = weld->speed_mm_min =
        weld->height_mm = weld->width_mm = none;
}

void pc_widen_range(pc_range *range, double value)
{
    *range = (pc_range){fmin(range->least, value), fmax(range->most, value)};
}

/* A bead that the model cannot plan is the planner's to refuse. Here the profile then stands. */
static void plan_layer(pc_weld_stats *weld, const pc_program *program)
{
    pc_process stated = program->stream.profile.process;
    if (program->layer_height_mm > 0)
        stated.layer_height_mm = program->layer_height_mm;
    weld->process = stated;
    if (!pc_plan_bead(&weld->process, stated.layer_height_mm, (pc_place){0},
                      &(pc_report){pc_ignore_diagnostic, NULL}))
        weld->process = stated;
}

/* The arc and the gas are switched only at rest, where the estimate has caught up. */
static void advance_clock(pc_weld_stats *weld, const pc_estimate *estimate)
{
    double passed_s = estimate->time_s - weld->clock_s;
    weld->clock_s = estimate->time_s;
    weld->totals.arc_s += weld->mode != PC_TOOL_OFF ? passed_s : 0;
    weld->totals.gas_s += weld->gas_flows ? passed_s : 0;
}

static void switch_tool(pc_weld_stats *weld, const pc_program *program, const pc_action *action)
{
    if (action->index == PC_TOOL_OFF)
        weld->stretch_kj_mm = pc_meter_bead_end(&weld->meter);
    else if (weld->mode == PC_TOOL_OFF)
        plan_layer(weld, program);
    weld->mode = (pc_tool_mode)action->index;
    weld->now_level = action->value;
    weld->struck_level = action->waits ? action->value : weld->struck_level;
    if (weld->mode != PC_TOOL_OFF)
        weld->source =
            pc_stated_source(&weld->process, weld->mode, action->value, weld->struck_level);
}

static void add_bead(pc_weld_stats *weld, double length_mm)
{
    const pc_process *process = &weld->process;
    double advance_mm = length_mm * pc_advance_share(&process->weld),
           speed_mm_min = advance_mm / weld->seconds * PC_S_PER_MIN,
           heat_kj = pc_heat_input_kj_mm(weld->source, speed_mm_min) * advance_mm;
    weld->totals.bead_mm += advance_mm;
    weld->totals.bead_s += weld->seconds;
    weld->totals.heat_kj += heat_kj;
    weld->stretch_kj_mm = pc_meter_move(&weld->meter, process, heat_kj, advance_mm);
    pc_widen_range(&weld->level, weld->now_level > 0 ? weld->now_level : NAN);
    pc_widen_range(&weld->current_a, weld->source.current_a);
    pc_widen_range(&weld->voltage_v, weld->source.voltage_v);
    pc_widen_range(&weld->speed_mm_min, speed_mm_min);
    pc_widen_range(&weld->height_mm, process->layer_height_mm);
    pc_widen_range(&weld->width_mm, process->bead_width_mm);
}

static void burn(pc_weld_stats *weld, double length_mm)
{
    weld->modes |= 1U << weld->mode;
    weld->lacks_level |= !(weld->now_level > 0);
    weld->totals.programmed_arc_s += weld->seconds;
    weld->totals.energy_kj += weld->source.power_w / W_PER_KW * weld->seconds;
    if (length_mm > 0)
        add_bead(weld, length_mm);
}

static double programmed_s(const pc_joint_space *space, const pc_action *action, double length_mm,
                           double feed_scale)
{
    if (action->kind != PC_ACT_MOVE)
        return action->kind == PC_ACT_DWELL ? action->value : 0;
    const pc_move *move = action->move;
    if (space->kinematics && length_mm > 0)
        return pc_joint_duration_s(space, move) / feed_scale;
    if (move->duration_s > 0)
        return move->duration_s / feed_scale;
    return move->feed_mm_min > 0 ? length_mm / move->feed_mm_min * PC_S_PER_MIN / feed_scale : 0;
}

/* A program may leave the gas on throughout, so only the profile's share of a dwell is for gas. */
static void add_wait(pc_weld_stats *weld, const pc_weld *settings)
{
    double gas_s = fmax(settings->gas_before_s, settings->gas_after_s);
    if (!weld->gas_flows || weld->seconds > gas_s)
        weld->totals.wait_s += weld->seconds;
}

void pc_weld_stats_add(pc_weld_stats *weld, const pc_program *program, const pc_action *action,
                       double length_mm, const pc_estimate *estimate)
{
    weld->stretch_kj_mm = NAN;
    weld->seconds = programmed_s(pc_joints_of(program), action, length_mm,
                                 (double)estimate->planner.feed_scale);
    advance_clock(weld, estimate);
    if (action->kind == PC_ACT_TOOL)
        switch_tool(weld, program, action);
    else if (action->kind == PC_ACT_COOLANT)
        weld->gas_flows = action->index & PC_COOLANT_FLOOD;
    else if (action->kind == PC_ACT_PAUSE)
        weld->pauses++;
    else if (weld->mode != PC_TOOL_OFF && weld->seconds > 0)
        burn(weld, length_mm);
    else if (action->kind == PC_ACT_DWELL)
        add_wait(weld, &program->stream.profile.process.weld);
    pc_widen_range(&weld->input_kj_mm, weld->stretch_kj_mm);
}

void pc_weld_stats_finish(pc_weld_stats *weld, const pc_estimate *estimate)
{
    advance_clock(weld, estimate);
    pc_widen_range(&weld->input_kj_mm, pc_meter_bead_end(&weld->meter));
}
