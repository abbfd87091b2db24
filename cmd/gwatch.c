/* gwatch: telemetry -> overrides, while a job runs. */
#include <sys/stat.h>

#include "cli/tool.h"
#include "quality/ledger.h"
#include "watch/loop.h"

enum { HEAT, POWER, QUALITY };
static const struct {
    bool (*run)(const pc_loop_job *job);
    const char *profile;
} LOOPS[] = {{pc_run_heat_loop, "waam"}, {pc_run_power_loop, "mill"}, {pc_run_quality_loop, "fdm"}};

typedef struct {
    int loop;
    const char *network, *meter;
    pc_quality_job quality;
} settings;

static bool add_sensors(void *field, pc_span path)
{
    PC_PUSH(&((pc_quality_job *)field)->sensors, path.at);
    return true;
}

#define AT(field) offsetof(settings, field)
static const pc_option OPTIONS[] = {
    {"loop", "NAME", "what to control: heat, power or quality", PC_OPT_CHOICE, AT(loop),
     .choices = "heat|power|quality"},
    {"interpass", "C", "no layer is to start above this; 250 by default", PC_OPT_KEY,
     .key = "process.heat.interpass_c"},
    {"network", "FILE", "the loop's weights, or builtin, or none", PC_OPT_TEXT,
     .offset = AT(network)},
    {"power", "W", "the spindle's power to hold", PC_OPT_KEY, .key = "process.cut.held_power_w"},
    {"overload", "W", "stop above this; twice that by default", PC_OPT_KEY,
     .key = "process.cut.overload_w"},
    {"meter", "FILE", "read the power from this serial port, tcp://HOST:PORT or pipe", PC_OPT_TEXT,
     .offset = AT(meter)},
    {"baud", "RATE", "that port's speed", PC_OPT_KEY, .key = "machine.baud"},
    {"sensors", "FILE", "a print's outside sensors, as CSV or JSON lines; may be given again",
     PC_OPT_CUSTOM, AT(quality), .parse = add_sensors},
    {"frames", "FILE", "pictures of the bead, as PGM or PNG one after another", PC_OPT_TEXT,
     .offset = AT(quality.frames)},
    {"pixel", "MM", "their scale", PC_OPT_KEY, .key = "process.camera.pixel_mm"},
    {"control", "NAME", "steer a print by mpc, or its flow alone by pid, or none", PC_OPT_CHOICE,
     AT(quality.control), .choices = PC_CONTROL_NAMES},
    {"log", "FILE", "write each decision with its reason", PC_OPT_TEXT, .offset = AT(quality.log)},
    {"report", "FILE", "write a table of the layers", PC_OPT_TEXT, .offset = AT(quality.report)},
    {"features", "FILE", "write what the detector sees, to be labelled for model-fit", PC_OPT_TEXT,
     .offset = AT(quality.features)},
    {"record", "FILE", "write the telemetry with the outside sensors, to be run again", PC_OPT_TEXT,
     .offset = AT(quality.record)},
    {0},
};

static const pc_command COMMAND = {
    "gwatch",
    "[TELEMETRY]",
    "Close a loop around a running job: read its telemetry, and answer with overrides.",
    "gsend -d sim --set auxiliary_span=1000 --watch 'gwatch --loop heat' wall.gcode",
    OPTIONS,
    1};

static bool is_same_file(const char *path, const char *other)
{
    struct stat first, second;
    if (!path || !other)
        return false;
    return stat(path, &first) == 0 && stat(other, &second) == 0
               ? S_ISREG(first.st_mode) && first.st_dev == second.st_dev &&
                     first.st_ino == second.st_ino
               : strcmp(path, other) == 0;
}

/* These are written as the print goes, so they would empty a file before it is read. */
static const char *file_in_two_uses(const pc_tool *tool, const settings *asked)
{
    const pc_quality_job *job = &asked->quality;
    const char *input = pc_input_path(tool), *paths[] = {job->log,
                                                         job->report,
                                                         job->features,
                                                         job->record,
                                                         job->frames,
                                                         asked->network,
                                                         tool->arguments.output,
                                                         input ? input : "/dev/stdin"};
    for (size_t i = 0; i < PC_LEDGER_FILES; i++) {
        for (size_t k = i + 1; k < PC_COUNT(paths) + job->sensors.count; k++)
            if (is_same_file(paths[i],
                             k < PC_COUNT(paths) ? paths[k] : job->sensors.at[k - PC_COUNT(paths)]))
                return paths[i];
        if (paths[i] && !tool->arguments.output && strcmp(paths[i], "-") == 0)
            return "standard output";
    }
    return NULL;
}

static pc_exit_status run(pc_tool *tool, void *context)
{
    settings *asked = context;
    pc_quality_job *quality = &asked->quality;
    if (asked->loop < 0)
        return pc_usage_error(tool, "say what to control: --loop heat, power or quality");
    if (asked->loop == POWER ? asked->network : asked->meter)
        return pc_usage_error(
            tool, "--meter goes with --loop power, and --network with --loop heat or quality");
    if (asked->loop != QUALITY &&
        (quality->sensors.count || quality->frames || quality->log || quality->report ||
         quality->features || quality->record || quality->control))
        return pc_usage_error(tool, "--sensors, --frames, --control, --log, --report, --features "
                                    "and --record go with --loop quality");
    const char *twice = file_in_two_uses(tool, asked);
    if (twice)
        return pc_usage_error(tool, "%s is in another use, and cannot be written", twice);
    pc_profile profile;
    pc_recipe used;
    pc_input input = {0};
    bool ok = pc_tool_profile(tool, LOOPS[asked->loop].profile, &profile, &used) &&
              pc_input_open(&input, pc_input_path(tool), &tool->report) &&
              LOOPS[asked->loop].run(&(pc_loop_job){&profile, asked->network, asked->meter, &input,
                                                    &tool->output, quality});
    PC_FREE(&used.settings);
    pc_input_close(&input);
    return ok ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    settings asked = {.loop = -1};
    int status = pc_tool_main(&COMMAND, argc, argv, &asked, run);
    PC_FREE(&asked.quality.sensors);
    return status;
}
