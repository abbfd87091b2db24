/* gcode-view: draw a program, a height map or a log. */
#include <unistd.h>

#include "app/options/tool.h"
#include "filter/view/view.h"

#define AT(field) offsetof(pc_view_options, field)
static const pc_option OPTIONS[] = {
    PC_OPTION_GROUP("Any picture"),
    {"format", "NAME", "svg, png or html; the ending of -o decides by default", PC_OPT_CHOICE,
     AT(format), 'f', .choices = PC_FORMAT_NAMES},
    {"width", "PIXELS", "the picture's width; 1000 by default", PC_OPT_WHOLE, AT(width_px),
     .low = 400, .high = 8000},
    PC_OPTION_GROUP("Drawing a program"),
    {"layer", "N", "draw only this layer, counted from 0", PC_OPT_CUSTOM, AT(layers), 'l',
     .parse = pc_parse_range},
    {"layers", "A:B", "draw only the layers A to B", PC_OPT_CUSTOM, AT(layers),
     .parse = pc_parse_range},
    {"color", "BY", "colour by type, feed, height, width, power or load", PC_OPT_CHOICE,
     AT(colouring), .choices = PC_COLOURING_NAMES},
    {"view", "FROM", "top, front, side, iso, lathe, or unrolled for a shaft", PC_OPT_CHOICE,
     AT(viewpoint), .choices = PC_VIEWPOINT_NAMES},
    {"no-travel", NULL, "leave out rapids and other moves that do no work", PC_OPT_FLAG,
     .offset = AT(no_rapids)},
    {"thin", NULL, "draw lines, not beads at their width", PC_OPT_FLAG, .offset = AT(thin)},
    PC_DIALECT_OPTION,
    PC_TOOL_TABLE_OPTIONS,
    PC_OPTION_GROUP("What lies under the path, and a mill's load with --color load"),
    {"no-stock", NULL, "draw nothing under the path but a --part", PC_OPT_FLAG,
     .offset = AT(no_stock)},
    {"part", "FILE", "a mesh, patch, scan or box, placed where the job has it", PC_OPT_KEY,
     .key = "process.cut.part", .file = PC_READS},
    PC_STOCK_SOURCE_OPTIONS,
    PC_CUTTER_OPTIONS,
    {0},
};

static const pc_command COMMAND = {
    "gcode-view",
    "[PROGRAM|CSV]",
    "Draw a program, a height map or a log, as a picture or as a page with a 3D view.",
    "stl-slice part.stl | zigzag-path | gcode-view -o part.html",
    OPTIONS,
    .most_operands = 1};

static pc_exit_status run(pc_tool *tool, void *settings)
{
    pc_view_options *options = settings;
    const char *name = tool->arguments.output, *dot = name ? strrchr(basename(name), '.') : NULL;
    if (options->format < 0 && dot)
        options->format = pc_find_choice(
            PC_FORMAT_NAMES, pc_span_of(pc_span_is(pc_span_of(dot), ".htm") ? "html" : dot + 1));
    if (options->format < 0 && dot)
        return pc_usage_error(tool, "name the output .svg, .png or .html, or give --format");
    if (isatty(tool->output.fd))
        return pc_usage_error(
            tool, "a picture is of no use on a terminal; give -o part.png, .svg or .html");
    options->format = PC_MAX(options->format, PC_SVG);
    options->spec = &tool->arguments.spec;

    pc_input input;
    pc_view_result result = pc_input_open(&input, pc_input_path(tool), &tool->report)
                                ? pc_view(&input, options, &tool->output)
                                : PC_NOTHING_DRAWN;
    pc_input_close(&input);
    /* The picture of a fault is whole, so it is kept although the tool fails. */
    if (result == PC_DRAWN_WITH_FAULT && pc_output_close(&tool->output, true))
        pc_say(&tool->report, PC_NOTE, pc_in_file(name, 0), "fault",
               "the program is drawn as far as it can be, with its faults marked");
    return result == PC_DRAWN ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    pc_view_options options = {
        .format = -1, .width_px = 1000, .layers = {-PC_LARGEST_VALUE, PC_LARGEST_VALUE}};
    return pc_tool_main(&COMMAND, argc, argv, &options, run);
}
