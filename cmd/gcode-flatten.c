/* gcode-flatten: expand cycles, subprograms, parameters and cutter compensation. */
#include "app/options/tool.h"
#include "filter/flatten/flatten.h"

static const pc_option OPTIONS[] = {
    PC_DIALECT_OPTION,
    PC_TOOL_TABLE_OPTIONS,
    {"lines", "TOL", "turn arcs into lines that stray by at most TOL mm", PC_OPT_REAL,
     offsetof(pc_flatten_options, lines_mm), .low = 0.0005, .high = 10},
    {"arcs", "TOL", "fit arcs to runs of short lines, within TOL mm", PC_OPT_REAL,
     offsetof(pc_flatten_options, arcs_mm), .low = 0.0005, .high = 10},
    PC_IN_PLACE_OPTION,
    {0},
};

static const pc_command COMMAND = {
    "gcode-flatten",
    "[PROGRAM]",
    "Turn a program into absolute G0 to G3 moves in millimetres, which a small controller runs.",
    "gcode-flatten --tool-table tool.tbl part.ngc | gsend -d /dev/ttyUSB0",
    OPTIONS,
    .most_operands = 1};

static pc_exit_status run(pc_tool *tool, void *settings)
{
    const pc_flatten_options *options = settings;
    if (options->lines_mm > 0 && options->arcs_mm > 0)
        return pc_usage_error(tool, "--lines and --arcs undo each other; give one");
    bool ok = pc_flatten(pc_input_path(tool), &tool->arguments.spec, options, &tool->output,
                         &tool->report);
    return ok ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    return pc_tool_main(&COMMAND, argc, argv, &(pc_flatten_options){0}, run);
}
