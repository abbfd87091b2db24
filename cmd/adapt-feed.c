/* adapt-feed: change feed and flow to suit heat or measured height. */
#include <math.h>

#include "adapt/adapt.h"
#include "cli/tool.h"

typedef struct {
    bool heat;
    const char *depth_map, *network;
    pc_height_options height;
} settings;

#define AT(field) offsetof(settings, field)
static const pc_option OPTIONS[] = {
    {"heat", NULL, "lower the flow where heat builds up, and wait between layers", PC_OPT_FLAG,
     .offset = AT(heat)},
    {"interpass", "C", "no layer is to start above this; 250 by default", PC_OPT_KEY,
     .key = "process.heat.interpass_c"},
    {"height-map", "FILE", "correct the next layer by this table of x,y,error_mm or x,y,z",
     PC_OPT_TEXT, .offset = AT(height.map)},
    {"depth-map", "FILE", "the same for a raw grid with noise, spikes and gaps", PC_OPT_TEXT,
     .offset = AT(depth_map)},
    {"gain", "K", "scale the feed by 1 + K * error / layer height, not by the bead model",
     PC_OPT_REAL, AT(height.gain), .low = 0, .high = 0.9},
    {"memory", "FILE", "learn from layer to layer what the bead model gets wrong", PC_OPT_TEXT,
     .offset = AT(height.memory)},
    {"layer-height", "H", "for a job that does not state it", PC_OPT_KEY,
     .key = "process.layer_height_mm"},
    {"network", "FILE", "weights for --heat or --depth-map, or builtin, or none", PC_OPT_TEXT,
     .offset = AT(network)},
    PC_DIALECT_OPTION,
    {0},
};

static const pc_command COMMAND = {
    "adapt-feed",
    "[PROGRAM]",
    "Change feed and flow to suit the heat in a part, or its measured height.",
    "stl-slice wall.stl | zigzag-path | adapt-feed --heat | gcode-lint | gsend -d sim",
    OPTIONS,
    1};

static pc_exit_status run(pc_tool *tool, void *context)
{
    settings *asked = context;
    pc_height_options *height = &asked->height;
    if (asked->heat + (height->map != NULL) + (asked->depth_map != NULL) != 1)
        return pc_usage_error(
            tool,
            "give one of --heat, --height-map and --depth-map; pipe one run into another for more");
    if (asked->heat && (!isnan(height->gain) || height->memory))
        return pc_usage_error(tool, "--gain and --memory go with a map");
    if (height->memory && !isnan(height->gain))
        return pc_usage_error(tool,
                              "--gain is a fixed law, which learns nothing; leave out --memory");
    if (asked->network && height->map)
        return pc_usage_error(tool, "--network goes with --heat or --depth-map");
    height->is_raw = asked->depth_map != NULL;
    height->map = height->is_raw ? asked->depth_map : height->map;
    pc_adaptation job = {pc_input_path(tool), &tool->arguments.recipe, asked->network,
                         &tool->output, &tool->report};
    return (asked->heat ? pc_adapt_to_heat(&job) : pc_adapt_to_height(&job, height))
               ? PC_EXIT_DONE
               : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    return pc_tool_main(&COMMAND, argc, argv, &(settings){.height.gain = NAN}, run);
}
