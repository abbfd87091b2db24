/* recenter: measure and correct a turntable's centre, or a part's run-out in a chuck. */
#include <stdio.h>

#include "app/options/tool.h"
#include "filter/polar/convert.h"
#include "filter/polar/figure.h"
#include "filter/polar/scan.h"
#include "filter/rotary/run_out.h"

typedef struct {
    pc_recenter_options recenter;
    double offset_mm[2];
    pc_stations stations;
    double max_residual_mm;
    const char *fit, *touches;
    pc_caliper_readings readings;
    int sensor;
    bool scan, figure;
} settings;

#define AT(field) offsetof(settings, field)
static const pc_option OPTIONS[] = {
    PC_OPTION_GROUP("Correcting a program"),
    {"offset", "DX,DY", "where the true axis lies; it is subtracted", PC_OPT_CUSTOM, AT(offset_mm),
     .parse = pc_parse_pair},
    {"arm-miss", "MM", "the distance of the arm's line from the axis", PC_OPT_KEY,
     .key = "machine.polar.faults.arm_miss_mm"},
    {"r-zero", "MM", "how far out the tool stands at R0", PC_OPT_KEY,
     .key = "machine.polar.faults.r_zero_mm"},
    {"auto", NULL, "put the job's smallest enclosing circle on the axis", PC_OPT_FLAG,
     .offset = AT(recenter.centres_job)},
    {"skirt", NULL, "go round what is too near the axis to reach", PC_OPT_FLAG,
     .offset = AT(recenter.skirts)},
    {"tolerance", "MM", "how far the tool may stray from the path; 0.002 by default", PC_OPT_REAL,
     AT(recenter.tolerance_mm), .low = 0.001, .high = 10},
    PC_IN_PLACE_OPTION,
    PC_DIALECT_OPTION,
    PC_OPTION_GROUP("Calibrating a turntable"),
    {"scan", NULL, "write the program that scans the bed's magnets", PC_OPT_FLAG,
     .offset = AT(scan)},
    {"sensor", "KIND", "its Hall sensor: analogue, or a switch on the probe input", PC_OPT_CHOICE,
     AT(sensor), .choices = PC_SENSOR_NAMES},
    {"fit", "FILE", "fit the geometric errors to that scan's log or touches, and write a profile",
     PC_OPT_TEXT, .offset = AT(fit), .file = PC_READS},
    {"figure", NULL, "with no sensor: write the outlines of a figure to print and measure",
     PC_OPT_FLAG, .offset = AT(figure)},
    {"calipers", "MM1,...,MM8",
     "fit the errors to that figure's 8 or 12 readings, and write a profile", PC_OPT_CUSTOM,
     AT(readings), .parse = pc_parse_caliper_readings},
    PC_OPTION_GROUP("Measuring run-out in a chuck"),
    {"probe", "X[:D],...", "write the program that touches the part all round at these places",
     PC_OPT_CUSTOM, AT(stations), .parse = pc_parse_stations},
    {"diameter", "MM", "the part's diameter at each place that has no D", PC_OPT_REAL,
     AT(stations.usual_diameter_mm), .low = 4, .high = 1e4},
    {"angles", "N", "how many touches at each place; 12 by default", PC_OPT_WHOLE,
     AT(stations.touches), .low = 6, .high = 360},
    {"probe-feed", "MM_MIN", "of each touch; 100 by default", PC_OPT_REAL, AT(stations.feed_mm_min),
     .low = 1, .high = 2000},
    {"touches", "FILE", "fit the run-out to that program's touches, and write a profile",
     PC_OPT_TEXT, .offset = AT(touches), .file = PC_READS},
    {"max-residual", "MM", "refuse a touch that is further from the fit; 0.05 by default",
     PC_OPT_REAL, AT(max_residual_mm), .low = 0.001, .high = 10},
    {0},
};

static bool writes_profile(const pc_arguments *arguments, const void *asked)
{
    (void)arguments;
    const settings *given = asked;
    return given->fit || given->touches || given->readings.count;
}

static const pc_command COMMAND = {
    "recenter",
    "[PROGRAM]",
    "Correct a job for a polar machine's misalignment or a chucked part's run-out, or measure "
    "those. Without flags the profile's apply.",
    "recenter --scan | gsend -d sim --log scan.csv && recenter --fit scan.csv -o machine.yaml",
    OPTIONS,
    .most_operands = 1,
    .writes_profile = writes_profile};

static void show(pc_buffer *text)
{
    fputs(pc_buffer_text(text), stderr);
    PC_FREE(text);
}

/* Each fit writes the whole profile, so that it may replace the one that it came from. */
static bool fit_scan(pc_tool *tool, const char *path, pc_profile *profile)
{
    pc_input input;
    pc_calibration result = {0};
    pc_polar *polar = &profile->machine.polar;
    bool ok = pc_input_open(&input, path, &tool->report) && pc_calibrate(&result, &input, polar);
    if (ok) {
        pc_buffer summary = {0};
        pc_put_calibration_summary(&summary, &result, polar, "");
        show(&summary);
        pc_put_calibration_summary(&tool->output.text, &result, polar, "# ");
        polar->faults = result.faults;
        pc_put_profile(&tool->output.text, profile, tool->arguments.brief);
    }
    PC_FREE(&result.peaks);
    pc_input_close(&input);
    return ok;
}

static bool fit_figure(pc_tool *tool, const pc_caliper_readings *readings, pc_profile *profile)
{
    pc_figure_fit result;
    if (!pc_fit_figure(&result, readings, profile, &tool->report))
        return false;
    pc_buffer summary = {0};
    pc_put_figure_summary(&summary, &result, "");
    show(&summary);
    pc_put_figure_summary(&tool->output.text, &result, "# ");
    pc_polar_faults *faults = &profile->machine.polar.faults;
    faults->r_zero_mm = result.r_zero_mm.value;
    faults->arm_miss_mm = result.arm_miss_mm.value;
    if (result.count == PC_CALIPER_READINGS) {
        faults->offset_x_mm = result.offset_x_mm.value;
        faults->offset_y_mm = result.offset_y_mm.value;
        faults->t_zero_deg = result.t_zero_deg.value;
    }
    pc_put_profile(&tool->output.text, profile, tool->arguments.brief);
    return true;
}

static bool write_figure(pc_tool *tool, const pc_profile *profile, const pc_profile_spec *used)
{
    if (!pc_put_figure(&tool->output.text, profile, used, &tool->report))
        return false;
    pc_buffer advice = {0};
    pc_put_figure_advice(&advice, profile);
    show(&advice);
    return true;
}

static bool calibrate(pc_tool *tool, const settings *asked)
{
    pc_profile profile;
    pc_profile_spec used;
    bool ok = pc_tool_profile(tool, "polar", &profile, &used) &&
              (asked->scan     ? pc_put_scan(&tool->output.text, (pc_sensor)asked->sensor,
                                             &profile.machine, &used, &tool->report)
               : asked->figure ? write_figure(tool, &profile, &used)
               : asked->fit    ? fit_scan(tool, asked->fit, &profile)
                               : fit_figure(tool, &asked->readings, &profile));
    PC_FREE(&used.settings);
    return ok;
}

static bool fit_run_out(pc_tool *tool, const settings *asked, pc_profile *profile)
{
    pc_run_out_fit result;
    if (!pc_fit_run_out(&result, asked->touches, &profile->machine, asked->max_residual_mm,
                        &tool->report))
        return false;
    pc_buffer summary = {0};
    pc_put_run_out_summary(&summary, &result, "");
    show(&summary);
    pc_put_run_out_summary(&tool->output.text, &result, "# ");
    profile->machine.rotary.run_out = result.run_out;
    pc_put_profile(&tool->output.text, profile, tool->arguments.brief);
    return true;
}

/* As for gcode-warp --wrap, a Cartesian machine is taken to have an axis A. */
static bool measure_run_out(pc_tool *tool, const settings *asked)
{
    pc_profile profile;
    pc_profile_spec used;
    bool ok = pc_tool_profile(tool, "waam", &profile, &used);
    int *kinematics = &profile.machine.kinematics;
    if (ok && *kinematics != PC_KINEMATICS_rotary) {
        ok = *kinematics ? pc_fail(&tool->report, (pc_place){0}, "profile",
                                   "the profile's machine is %s, and has no axis A; give one whose "
                                   "machine.kinematics is rotary",
                                   PC_KINEMATICS[*kinematics]->name)
                         : pc_add_setting(&used, pc_span_of("machine.kinematics=rotary"),
                                          (pc_place){0}, &tool->report);
        *kinematics = PC_KINEMATICS_rotary;
    }
    ok = ok && (asked->touches ? fit_run_out(tool, asked, &profile)
                               : pc_put_run_out_probing(&tool->output.text, &asked->stations,
                                                        &profile.machine, &used, &tool->report));
    PC_FREE(&used.settings);
    return ok;
}

static bool set_offset(pc_tool *tool, const double *offset_mm)
{
    bool ok = true;
    for (int i = 0; ok && i < 2 && !isnan(offset_mm[i]); i++) {
        char setting[PC_NAME_BYTES];
        snprintf(setting, sizeof setting, "machine.polar.faults.offset_%c_mm=%.10g", "xy"[i],
                 offset_mm[i]);
        ok = pc_add_setting(&tool->arguments.spec, pc_span_of(setting), (pc_place){0},
                            &tool->report);
    }
    return ok;
}

static pc_exit_status run(pc_tool *tool, void *context)
{
    settings *asked = context;
    int measures = asked->scan + (asked->fit != NULL) + asked->figure + (asked->readings.count > 0);
    if (asked->sensor && !asked->scan)
        return pc_usage_error(tool,
                              "--sensor goes with --scan; --fit tells the kind from its file");
    asked->recenter.is_for_turntable =
        asked->recenter.centres_job || asked->recenter.skirts || !isnan(asked->offset_mm[0]);
    if (asked->stations.usual_diameter_mm > 0 && !asked->stations.count)
        return pc_usage_error(tool, "--diameter goes with --probe");
    if (asked->stations.count || asked->touches) {
        if ((asked->stations.count && asked->touches) || measures || pc_input_path(tool) ||
            asked->recenter.is_for_turntable)
            return pc_usage_error(tool, "--probe and --touches are runs of their own, with no "
                                        "program and no option for a turntable");
        return measure_run_out(tool, asked) ? PC_EXIT_DONE : PC_EXIT_INPUT;
    }
    if (measures > 1 || (measures && (pc_input_path(tool) || asked->recenter.centres_job)))
        return pc_usage_error(
            tool, "--scan, --fit, --figure, --calipers and correcting a program are separate "
                  "runs; do one at a time");
    if (asked->recenter.centres_job && !isnan(asked->offset_mm[0]))
        return pc_usage_error(tool, "--auto and --offset both say where the axis is; give one");
    if (!set_offset(tool, asked->offset_mm))
        return PC_EXIT_USAGE;
    bool ok = measures ? calibrate(tool, asked)
                       : pc_recenter(pc_input_path(tool), &tool->arguments.spec, &asked->recenter,
                                     &tool->output, &tool->report);
    return ok ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    return pc_tool_main(&COMMAND, argc, argv,
                        &(settings){.recenter.tolerance_mm = 0.002,
                                    .offset_mm = {NAN, NAN},
                                    .stations = {.touches = 12, .feed_mm_min = 100},
                                    .max_residual_mm = 0.05},
                        run);
}
