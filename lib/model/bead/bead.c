#include "model/bead/bead.h"

#include <math.h>

#define RANGE_SLACK 1.001

double pc_bead_size_mm(const pc_bead_law *law, double current_a, double voltage_v,
                       double feed_mm_min)
{
    return law->factor * pow(current_a, law->current_power) * pow(voltage_v, law->voltage_power) *
           pow(feed_mm_min * PC_M_H_PER_MM_MIN, law->speed_power);
}

double pc_metal_mm3_s(const pc_weld *weld, double wire_m_min)
{
    return PC_PI / 4 * weld->wire_diameter_mm * weld->wire_diameter_mm * weld->efficiency *
           wire_m_min * 1000 / PC_S_PER_MIN;
}

/* In logarithms both laws are linear. */
static void solve(pc_process *process, double height_mm)
{
    const pc_bead_law *width = &process->bead.width, *height = &process->bead.height;
    pc_weld *weld = &process->weld;
    double rise = log(height_mm / pc_bead_size_mm(height, weld->current_a, 1, 1)),
           spread = log(process->bead_width_mm / pc_bead_size_mm(width, weld->current_a, 1, 1));
    bool has_voltage = !isnan(weld->voltage_v);
    if (!has_voltage)
        weld->voltage_v = exp((spread * height->speed_power - rise * width->speed_power) /
                              (width->voltage_power * height->speed_power -
                               height->voltage_power * width->speed_power));
    process->feed_mm_min =
        exp((rise - height->voltage_power * log(weld->voltage_v)) / height->speed_power);
    if (has_voltage)
        process->bead_width_mm =
            pc_bead_size_mm(width, weld->current_a, weld->voltage_v, process->feed_mm_min);
}

bool pc_plan_bead(pc_process *process, double height_mm, bool *has_warned, pc_place place,
                  pc_report *report)
{
    const pc_bead_model *model = &process->bead;
    pc_weld *weld = &process->weld;
    if (isnan(weld->current_a))
        return isnan(weld->voltage_v) ||
               pc_fail(
                   report, place, "bead",
                   "the bead model needs a current beside the voltage; give --set current_a=AMPS");
    if (process->kind != PC_WAAM || weld->source == PC_LASER_SOURCE)
        return pc_fail(report, place, "bead",
                       "the bead model is for an arc; leave out the current");
    solve(process, height_mm);
    weld->plasma_current_a = weld->current_a;
    if (!(weld->voltage_v >= 1 && weld->voltage_v <= 100 && process->feed_mm_min >= 1 &&
          process->feed_mm_min <= 1e6 && process->bead_width_mm >= 0.05 &&
          process->bead_width_mm <= 200))
        return pc_fail(
            report, place, "bead",
            "the bead model has no bead of %.3g x %.3g mm at %g A: it would take %.3g V "
            "and %.3g mm/min; change the current or the bead, or give --set voltage_v=VOLTS",
            process->bead_width_mm, height_mm, weld->current_a, weld->voltage_v,
            process->feed_mm_min);
    const struct {
        double value, least, most;
        const char *unit;
    } ranges[] = {
        {weld->current_a, model->least_current_a, model->most_current_a, "A"},
        {weld->voltage_v, model->least_voltage_v, model->most_voltage_v, "V"},
        {process->feed_mm_min, model->least_feed_mm_min, model->most_feed_mm_min, "mm/min"}};
    bool had_warned = *has_warned;
    for (size_t i = 0; !had_warned && i < PC_COUNT(ranges); i++) {
        if (ranges[i].value * RANGE_SLACK >= ranges[i].least &&
            ranges[i].value <= ranges[i].most * RANGE_SLACK)
            continue;
        pc_warn(report, place, "bead-range",
                "this bead takes %.4g %s, outside the %.4g to %.4g that the model is fitted to; "
                "weld a trial first",
                ranges[i].value, ranges[i].unit, ranges[i].least, ranges[i].most);
        *has_warned = true;
    }
    return true;
}
