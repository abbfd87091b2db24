/* gwatch: telemetry -> overrides, while a job runs. */
#include "cli/tool.h"
#include "watch/loop.h"

typedef struct {
    int loop;
    const char *network;
} settings;

#define AT(field) offsetof(settings, field)
static const pc_option OPTIONS[] = {
    {"loop", "NAME", "what to control: heat", PC_OPT_CHOICE, AT(loop), .choices = "heat"},
    {"interpass", "C", "no layer is to start above this; 250 by default", PC_OPT_KEY,
     .key = "process.heat.interpass_c"},
    {"network", "FILE", "the loop's weights, or builtin, or none", PC_OPT_TEXT,
     .offset = AT(network)},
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
        return pc_usage_error(tool, "say what to control: --loop heat");
    pc_profile profile;
    pc_recipe used;
    pc_input input = {0};
    bool ok = pc_tool_profile(tool, "waam", &profile, &used) &&
              pc_input_open(&input, pc_input_path(tool), &tool->report) &&
              pc_run_heat_loop(&(pc_loop_job){&profile, asked->network, &input, &tool->output});
    PC_FREE(&used.settings);
    pc_input_close(&input);
    return ok ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    return pc_tool_main(&COMMAND, argc, argv, &(settings){-1, NULL}, run);
}
