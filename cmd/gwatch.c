/* gwatch: telemetry -> overrides, while a job runs. */
#include "cli/tool.h"
#include "watch/loop.h"

typedef struct {
    int loop;
    const char *network, *meter;
} settings;

#define AT(field) offsetof(settings, field)
static const pc_option OPTIONS[] = {
    {"loop", "NAME", "what to control: heat or power", PC_OPT_CHOICE, AT(loop),
     .choices = "heat|power"},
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
    {0},
};

static const pc_command COMMAND = {
    "gwatch",
    "[TELEMETRY]",
    "Close a loop around a running job: read its telemetry, and answer with overrides.",
    "gsend -d sim --set auxiliary_span=1000 --watch 'gwatch --loop heat' wall.gcode",
    OPTIONS,
    1};

static pc_exit_status run(pc_tool *tool, void *context)
{
    const settings *asked = context;
    if (asked->loop < 0)
        return pc_usage_error(tool, "say what to control: --loop heat or --loop power");
    bool holds_heat = asked->loop == 0;
    if (holds_heat ? asked->meter : asked->network)
        return pc_usage_error(tool,
                              "--meter goes with --loop power, and --network with --loop heat");
    pc_profile profile;
    pc_recipe used;
    pc_input input = {0};
    bool ok = pc_tool_profile(tool, holds_heat ? "waam" : "mill", &profile, &used) &&
              pc_input_open(&input, pc_input_path(tool), &tool->report) &&
              (holds_heat ? pc_run_heat_loop : pc_run_power_loop)(
                  &(pc_loop_job){&profile, asked->network, asked->meter, &input, &tool->output});
    PC_FREE(&used.settings);
    pc_input_close(&input);
    return ok ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    return pc_tool_main(&COMMAND, argc, argv, &(settings){.loop = -1}, run);
}
