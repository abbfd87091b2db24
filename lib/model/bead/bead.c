#include "model/bead/bead.h"

#include <math.h>

#include "model/bead/source.h"

/* Just beyond the limits of process.bead_width_mm. */
#define LEAST_WIDTH_MM 0.04
#define GREATEST_WIDTH_MM 201.0

double pc_bead_size_mm(const pc_bead_law *law, pc_bead_settings settings)
{
    return law->factor * pow(settings.current_a, law->current_power) *
           pow(settings.voltage_v, law->voltage_power) *
           pow(settings.feed_mm_min * PC_M_H_PER_MM_MIN, law->speed_power) *
           pow(settings.wire_m_min, law->wire_power);
}

double pc_metal_mm3_s(const pc_weld *weld, double wire_m_min)
{
    return PC_PI / 4 * weld->wire_diameter_mm * weld->wire_diameter_mm * weld->efficiency *
           wire_m_min * 1000 / PC_S_PER_MIN;
}

double pc_wire_m_min(const pc_process *process, double height_mm)
{
    if (!isnan(process->weld.wire_feed_m_min))
        return process->weld.wire_feed_m_min;
    return pc_stepover_mm(process) * height_mm * process->feed_mm_min / PC_S_PER_MIN /
           pc_metal_mm3_s(&process->weld, 1);
}

/* The wire speed that the law's beads stand for. The feed has no bearing on it, but a fit seldom
   shows that exactly, so it is taken in the middle of the law's feeds. */
static double wire_of_law_m_min(const pc_process *process, pc_bead_settings settings)
{
    const pc_bead_model *model = &process->bead;
    settings.feed_mm_min = sqrt(model->least_feed_mm_min * model->most_feed_mm_min);
    return PC_BEAD_FILL * pc_bead_size_mm(&model->width, settings) *
           pc_bead_size_mm(&model->height, settings) * settings.feed_mm_min / PC_S_PER_MIN /
           pc_metal_mm3_s(&process->weld, 1);
}

/* Where the beads themselves tell the wire speed, it keeps to their voltages as far as it may. */
static double voltage_for_current(const pc_process *process)
{
    const pc_bead_model *model = &process->bead;
    double line_v = pc_load_line_v(&process->weld, process->weld.current_a),
           offset_v = process->weld.voltage_offset_v,
           slack_v = fmax(PC_LOAD_LINE_SLACK_V, fabs(offset_v));
    if (model->wire_from == PC_FROM_BEAD_SIZE)
        offset_v =
            pc_clamp(offset_v, model->least_voltage_v - line_v, model->most_voltage_v - line_v);
    return fmax(1, line_v + pc_clamp(offset_v, -slack_v, slack_v));
}

pc_bead_settings pc_settings_for_layer(const pc_process *process, double height_mm)
{
    const pc_weld *weld = &process->weld;
    pc_bead_settings settings = {
        weld->current_a, isnan(weld->voltage_v) ? voltage_for_current(process) : weld->voltage_v,
        .wire_m_min = pc_melted_wire_m_min(weld, weld->current_a)};
    if (!isnan(weld->wire_feed_m_min))
        settings.wire_m_min = weld->wire_feed_m_min;
    else if (process->bead.wire_from == PC_FROM_BEAD_SIZE)
        settings.wire_m_min = wire_of_law_m_min(process, settings);
    settings.feed_mm_min = pc_metal_mm3_s(weld, settings.wire_m_min) * PC_S_PER_MIN /
                           (pc_stepover_mm(process) * height_mm);
    return settings;
}

double pc_bead_width_mm(const pc_process *process, pc_bead_settings settings)
{
    return pc_bead_size_mm(&process->bead.width, settings) *
           sqrt(settings.wire_m_min / wire_of_law_m_min(process, settings));
}

/* A stepover that follows the width W makes the feed go with 1 / W, and so the law's width with
   W^-speed_power. With a power of -1 or less, no width is stable, and the one asked for stays. */
static double self_consistent_width_mm(const pc_process *process, double height_mm)
{
    double asked_mm = process->bead_width_mm,
           law_mm = pc_bead_width_mm(process, pc_settings_for_layer(process, height_mm)),
           slope = isnan(process->stepover_mm) ? 1 + process->bead.width.speed_power : 1;
    return slope > 0 ? asked_mm * pow(law_mm / asked_mm, 1 / slope) : asked_mm;
}

void pc_settle_bead(pc_process *process, double height_mm)
{
    pc_weld *weld = &process->weld;
    if (!isnan(weld->voltage_v))
        process->bead_width_mm = self_consistent_width_mm(process, height_mm);
    pc_bead_settings settings = pc_settings_for_layer(process, height_mm);
    weld->plasma_current_a = settings.current_a;
    weld->voltage_v = settings.voltage_v;
    weld->wire_feed_m_min = settings.wire_m_min;
    process->feed_mm_min = settings.feed_mm_min;
}

bool pc_plan_bead(pc_process *process, double height_mm, pc_place place, pc_report *report)
{
    const pc_weld *weld = &process->weld;
    if (isnan(weld->current_a))
        return isnan(weld->voltage_v) ||
               pc_fail(
                   report, place, "bead",
                   "the bead model needs a current beside the voltage; give --set current_a=AMPS");
    if (process->kind != PC_WAAM)
        return pc_fail(report, place, "bead",
                       "a current is for welding, and this profile's process is not; leave out the "
                       "current, or make the profile from -p waam");
    if (weld->source == PC_LASER_SOURCE)
        return pc_fail(report, place, "bead",
                       "the bead model is for an arc; leave out the current");
    pc_settle_bead(process, height_mm);
    return (isnormal(process->feed_mm_min) && process->bead_width_mm > LEAST_WIDTH_MM &&
            process->bead_width_mm < GREATEST_WIDTH_MM) ||
           pc_fail(report, place, "bead",
                   "the bead model has no bead at %g A and %.3g V; leave the voltage out, or check "
                   "process.bead",
                   weld->current_a, weld->voltage_v);
}
