/* zigzag-path: outlines -> deposition paths. */
#include "app/options/tool.h"
#include "base/pool.h"
#include "plan/path/path.h"

static const pc_option OPTIONS[] = {
    {"pattern", "NAME", "how the inside is filled: zigzag, contour or spiral", PC_OPT_KEY,
     .choices = PC_PATTERN_NAMES, .key = "process.pattern"},
    {"round", "NAME", "how cylinder layers are welded: helix, rings or lengthwise", PC_OPT_KEY,
     .choices = PC_ROUND_PATTERN_NAMES, .key = "process.weld.round_pattern"},
    {"bead-width", "W", "width of one bead in mm", PC_OPT_KEY, .key = "process.bead_width_mm"},
    {"stepover", "S", "distance between beads in mm; follows W by default", PC_OPT_KEY,
     .key = "process.stepover_mm"},
    {"current", "A", "weld at this current, with the speeds that the bead model gives", PC_OPT_KEY,
     .key = "process.weld.current_a"},
    {"voltage", "V", "and at this voltage, which then decides the bead's width", PC_OPT_KEY,
     .key = "process.weld.voltage_v"},
    {"walls", "N", "beads along each outline", PC_OPT_KEY, .key = "process.walls"},
    {"angle", "DEG", "direction of the first layer's zigzag", PC_OPT_KEY,
     .key = "process.angle_deg"},
    {"density", "PCT", "how much of the inside is filled", PC_OPT_KEY,
     .key = "process.density_pct"},
    {"jobs", "N", "threads to use; one per core by default", PC_OPT_WHOLE, 0, 'j', .low = 1,
     .high = PC_MAX_THREADS},
    PC_IN_PLACE_OPTION,
    PC_DIALECT_OPTION,
    {0},
};

static const pc_command COMMAND = {
    "zigzag-path",
    "[OUTLINES]",
    "Fill outlines with paths for welding or printing.",
    "stl-slice part.stl | zigzag-path --bead-width 5 --walls 2 -o part.gcode",
    OPTIONS,
    .most_operands = 1};

static pc_exit_status run(pc_tool *tool, void *threads)
{
    bool ok = pc_plan_paths(pc_input_path(tool), &tool->arguments.spec, *(int *)threads,
                            &tool->output, &tool->report);
    return ok ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    int threads = 0;
    return pc_tool_main(&COMMAND, argc, argv, &threads, run);
}
