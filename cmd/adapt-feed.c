/* adapt-feed: change feed and flow to suit heat, measured height, cutter load or a hot end. */
#include <math.h>

#include "app/options/tool.h"
#include "filter/adapt/adapt.h"

typedef struct {
    bool heat, melt, engagement, json, loads;
    const char *depth_map, *network;
    pc_height_options height;
} settings;

#define AT(field) offsetof(settings, field)
static const pc_option OPTIONS[] = {
    PC_OPTION_GROUP("Welding, by heat"),
    {"heat", NULL, "lower the flow where heat builds up, and wait between layers", PC_OPT_FLAG,
     .offset = AT(heat)},
    {"interpass", "C", "the interpass temperature; 250 by default", PC_OPT_KEY,
     .key = "process.heat.interpass_c"},
    PC_OPTION_GROUP("Welding, by measured height"),
    {"height-map", "FILE", "correct the next layer by this CSV file of x,y,error_mm or x,y,z",
     PC_OPT_TEXT, .offset = AT(height.map), .file = PC_READS},
    {"depth-map", "FILE", "the same for a raw grid with noise, spikes and gaps", PC_OPT_TEXT,
     .offset = AT(depth_map), .file = PC_READS},
    {"gain", "K", "scale the feed by 1 + K * error / layer height, not by the bead model",
     PC_OPT_REAL, AT(height.gain), .low = 0, .high = 0.9},
    {"memory", "FILE", "learn from layer to layer what the bead model gets wrong", PC_OPT_TEXT,
     .offset = AT(height.memory), .file = PC_UPDATES},
    {"layer-height", "H", "for a job that does not state it", PC_OPT_KEY,
     .key = "process.layer_height_mm"},
    PC_OPTION_GROUP("Welding, by either"),
    {"network", "FILE", "weights for --heat or --depth-map, or builtin, or none", PC_OPT_TEXT,
     .offset = AT(network), .file = PC_READS},
    PC_OPTION_GROUP("Printing"),
    {"melt", NULL, "keep a print's flow under what the hot end can melt", PC_OPT_FLAG,
     .offset = AT(melt)},
    PC_OPTION_GROUP("Milling"),
    {"engagement", NULL, "level a mill's material removal rate, by simulating the stock",
     PC_OPT_FLAG, .offset = AT(engagement)},
    PC_STOCK_OPTIONS,
    {"mrr", "MM3_PER_MIN", "that rate; the program's own peak by default", PC_OPT_KEY,
     .key = "process.cut.mrr_mm3_min"},
    {"max-feed", "F", "the feed in air and in the lightest cuts", PC_OPT_KEY,
     .key = "process.cut.top_feed_mm_min"},
    {"max-chip", "MM", "the thickest chip, with --teeth", PC_OPT_KEY, .key = "process.cut.chip_mm"},
    {"teeth", "N", "of the tool; 2 by default", PC_OPT_KEY, .key = "process.cut.teeth"},
    {"max-plunge", "F", "how fast the tool's tip may cut downwards", PC_OPT_KEY,
     .key = "process.cut.plunge_mm_min"},
    {"max-power", "W", "the most cutting power", PC_OPT_KEY, .key = "process.cut.most_power_w"},
    {"json", NULL, "write times and peaks, in place of the job", PC_OPT_FLAG, .offset = AT(json)},
    {"loads", NULL, "write the unchanged program's load as CSV, in place of the job", PC_OPT_FLAG,
     .offset = AT(loads)},
    PC_OPTION_GROUP("In any mode"),
    PC_TOOL_TABLE_OPTIONS,
    PC_DIALECT_OPTION,
    PC_IN_PLACE_OPTION,
    {0},
};

static const pc_command COMMAND = {
    "adapt-feed",
    "[PROGRAM]",
    "Change feed and flow to suit a part's heat or height, a cutter's load, or a hot end.",
    "stl-slice wall.stl | zigzag-path | adapt-feed --heat | gcode-lint | gsend -d sim",
    OPTIONS,
    .most_operands = 1};

static pc_exit_status run(pc_tool *tool, void *context)
{
    settings *asked = context;
    pc_height_options *height = &asked->height;
    if (asked->heat + asked->melt + asked->engagement + (height->map != NULL) +
            (asked->depth_map != NULL) !=
        1)
        return pc_usage_error(tool, "give one of --heat, --height-map, --depth-map, --melt and "
                                    "--engagement; pipe one run into another for more");
    if (asked->json + asked->loads > asked->engagement)
        return pc_usage_error(tool, "--json or --loads goes with --engagement");
    if ((asked->json || asked->loads) && tool->arguments.in_place)
        return pc_usage_error(tool, "--json and --loads write no program; leave out --in-place");
    if ((asked->heat || asked->melt || asked->engagement) &&
        (!isnan(height->gain) || height->memory))
        return pc_usage_error(tool, "--gain and --memory go with a map");
    if (height->memory && !isnan(height->gain))
        return pc_usage_error(tool,
                              "--gain is a fixed law, which learns nothing; leave out --memory");
    if (asked->network && (height->map || asked->melt || asked->engagement))
        return pc_usage_error(tool, "--network goes with --heat or --depth-map");
    height->is_raw = asked->depth_map != NULL;
    height->map = height->is_raw ? asked->depth_map : height->map;
    pc_adapt_job job = {pc_input_path(tool), &tool->arguments.spec, asked->network, &tool->output,
                        &tool->report};
    pc_engagement_output form = asked->json    ? PC_WRITES_JSON
                                : asked->loads ? PC_WRITES_LOADS
                                               : PC_WRITES_JOB;
    bool ok = asked->heat         ? pc_adapt_to_heat(&job)
              : asked->melt       ? pc_adapt_to_melt(&job)
              : asked->engagement ? pc_adapt_to_engagement(&job, form)
                                  : pc_adapt_to_height(&job, height);
    return ok ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    return pc_tool_main(&COMMAND, argc, argv, &(settings){.height.gain = NAN}, run);
}
