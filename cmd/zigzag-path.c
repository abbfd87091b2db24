/* zigzag-path: outlines -> deposition paths. */
#include "app/options/tool.h"
#include "base/pool.h"
#include "plan/path/path.h"

typedef struct {
    int threads;
    pc_drawing_options drawing;
} settings;

#define AT(field) offsetof(settings, field)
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
    {"jobs", "N", "threads to use; one per core by default", PC_OPT_WHOLE, AT(threads), 'j',
     .low = 1, .high = PC_MAX_THREADS},
    PC_IN_PLACE_OPTION,
    PC_DIALECT_OPTION,
    PC_OPTION_GROUP("For an SVG drawing"),
    {"height", "MM", "build its area this high; one layer by default", PC_OPT_REAL,
     AT(drawing.height_mm), .low = 0.001, .high = 1e4},
    {"scale", "S", "multiply its size", PC_OPT_REAL, AT(drawing.scale), .low = 1e-6, .high = 1e6},
    {"keep-position", NULL, "put its page's lower left corner at X0 Y0", PC_OPT_FLAG,
     .offset = AT(drawing.keeps_position)},
    {"plot", NULL, "follow its lines with a pen, and fill nothing", PC_OPT_FLAG,
     .offset = AT(drawing.plots)},
    {"power", "S", "plot with a laser or a spindle at this S", PC_OPT_REAL, AT(drawing.power),
     .low = 0.001, .high = 1e6},
    {0},
};

static const pc_command COMMAND = {
    "zigzag-path",
    "[OUTLINES|DRAWING.svg]",
    "Fill outlines with paths for welding or printing, or plot a drawing.",
    "stl-slice part.stl | zigzag-path --bead-width 5 --walls 2 -o part.gcode",
    OPTIONS,
    .most_operands = 1};

static pc_exit_status run(pc_tool *tool, void *context)
{
    const settings *asked = context;
    bool ok = pc_plan_paths(pc_input_path(tool), &tool->arguments.spec, &asked->drawing,
                            asked->threads, &tool->output, &tool->report);
    return ok ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    return pc_tool_main(&COMMAND, argc, argv, &(settings){0}, run);
}
