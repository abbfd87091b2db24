/* cart2cyl: Cartesian <-> cylindrical moves. */
#include <math.h>

#include "app/options/tool.h"
#include "filter/polar/convert.h"
#include "job/stream/marks.h"

typedef struct {
    pc_convert_options convert;
    const char *axes;
} settings;

static const pc_option OPTIONS[] = {
    {"center", "X,Y", "where the axis lies in the program; the middle of the bed by default",
     PC_OPT_CUSTOM, offsetof(settings, convert.centre_mm), .parse = pc_parse_pair},
    {"tolerance", "MM", "how far the tool may stray from the path; 0.01 by default", PC_OPT_KEY,
     .key = "machine.polar.tolerance_mm"},
    {"axes", "RT", "the letters of the radius and the angle", PC_OPT_TEXT,
     .offset = offsetof(settings, axes)},
    {"feed", "MODE", "inverse (G93), axis (F rescaled for each move) or keep", PC_OPT_KEY,
     .choices = PC_JOINT_FEED_NAMES, .key = "machine.polar.feed"},
    {"inverse", NULL, "go back from polar to Cartesian", PC_OPT_FLAG,
     .offset = offsetof(settings, convert.inverse)},
    {"thr", NULL, "write a sand table's theta-rho track, as -o NAME.thr does", PC_OPT_FLAG,
     .offset = offsetof(settings, convert.writes_track)},
    {"radius", "MM", "what rho 1 is in a track; the table's radius by default", PC_OPT_REAL,
     offsetof(settings, convert.radius_mm), .low = 1, .high = 1e4},
    PC_DIALECT_OPTION,
    PC_TOOL_TABLE_OPTIONS,
    PC_IN_PLACE_OPTION,
    {0},
};

static const pc_command COMMAND = {
    "cart2cyl",
    "[PROGRAM|TRACK.thr]",
    "Convert a program for a machine with a radius and an angle, or back.",
    "cart2cyl -p polar --center 110,110 cura.gcode | recenter | gcode-lint | gsend -d sim",
    OPTIONS,
    .most_operands = 1};

static pc_exit_status run(pc_tool *tool, void *context)
{
    settings *asked = context;
    pc_profile_spec *spec = &tool->arguments.spec;
    const char *ending = tool->arguments.output ? strrchr(tool->arguments.output, '.') : NULL;
    asked->convert.writes_track |= ending && pc_span_is(pc_span_of(ending), ".thr");
    if (asked->convert.writes_track && asked->convert.inverse)
        return pc_usage_error(tool, "a track is polar, and --inverse writes X and Y; give one");
    if (asked->convert.writes_track)
        pc_add_setting(spec, pc_span_of("machine.polar.negative_radius=no"), (pc_place){0},
                       &tool->report);
    pc_joint_space space = {PC_KINEMATICS_polar, .feed = PC_FEED_KEEP};
    if (asked->axes && !pc_parse_axes(pc_span_of(asked->axes), space.letters))
        return pc_usage_error(tool,
                              "--axes takes two letters of " PC_JOINT_LETTERS ", as in RT or XC");
    if (asked->axes && asked->convert.inverse) {
        spec->space.joints = space;
    } else if (asked->axes) {
        pc_buffer setting = {0};
        pc_put_format(&setting, "machine.polar.axes=%s", space.letters);
        pc_add_setting(spec, pc_span_of(pc_buffer_text(&setting)), (pc_place){0}, &tool->report);
        PC_FREE(&setting);
    }
    return pc_convert(pc_input_path(tool), spec, &asked->convert, &tool->output, &tool->report)
               ? PC_EXIT_DONE
               : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    return pc_tool_main(&COMMAND, argc, argv, &(settings){.convert.centre_mm = {NAN, NAN}}, run);
}
