/* scan-diff: nominal mesh and scan -> the missing material. */
#include <unistd.h>

#include "base/pool.h"
#include "cli/tool.h"
#include "scan/diff.h"

typedef struct {
    pc_diff_options diff;
    double cell_mm;
    bool json, height_map, labels;
} settings;

#define AT(field) offsetof(settings, field)
static const pc_option OPTIONS[] = {
    {"allowance", "MM", "add this much over and around the wear, to be machined off", PC_OPT_REAL,
     AT(diff.allowance_mm), .low = 0, .high = 100},
    {"tolerance", "MM", "less is no wear; three times the scatter by default", PC_OPT_REAL,
     AT(diff.tolerance_mm), .low = 1e-6, .high = 100},
    {"scale", "S", "multiply the size of both; 1000 for metres", PC_OPT_REAL, AT(diff.scale),
     .low = 1e-9, .high = 1e9},
    {"scan-scale", "S", "the scan's own scale, if it has other units", PC_OPT_REAL,
     AT(diff.scan_scale), .low = 1e-9, .high = 1e9},
    {"crop", "X0,Y0,Z0,X1,Y1,Z1", "use only the points in this box, in mm", PC_OPT_CUSTOM,
     AT(diff.crop), .parse = pc_parse_box},
    {"aligned", NULL, "the scan is in the part's frame already", PC_OPT_FLAG,
     .offset = AT(diff.is_aligned)},
    {"points", "N", "use up to this many of the scan's points; 200000 by default", PC_OPT_WHOLE,
     AT(diff.points), .low = 1000, .high = 1e7},
    {"network", "FILE", "the classifier's weights, or builtin, or none", PC_OPT_TEXT,
     .offset = AT(diff.network)},
    {"json", NULL, "write the figures, in place of the patch", PC_OPT_FLAG, .offset = AT(json)},
    {"height-map", NULL, "write a table of x,y,error_mm, in place of the patch", PC_OPT_FLAG,
     .offset = AT(height_map)},
    {"cell", "MM", "the spacing of that map; it follows the scan's by default", PC_OPT_REAL,
     AT(cell_mm), .low = 0.001, .high = 1000},
    {"labels", NULL, "write a table of the points and their classes, in place of the patch",
     PC_OPT_FLAG, .offset = AT(labels)},
    {"jobs", "N", "threads to use; one per core by default", PC_OPT_WHOLE, AT(diff.threads), 'j',
     .low = 1, .high = PC_MAX_THREADS},
    {0},
};

static const pc_command COMMAND = {
    "scan-diff",
    "NOMINAL SCAN",
    "Align a part with a scan of it, and write the material that is missing as an STL.",
    "scan-diff --allowance 3 part.stl worn.ply | stl-slice --keep-position | zigzag-path",
    OPTIONS,
    2};

static bool write_result(pc_tool *tool, const settings *asked, pc_diff *diff)
{
    pc_buffer summary = {0};
    pc_put_diff_summary(&summary, diff);
    pc_say(&tool->report, PC_NOTE, (pc_place){0}, "wear", "%s", pc_buffer_text(&summary));
    PC_FREE(&summary);
    if (asked->height_map)
        return pc_write_height_map(diff, asked->cell_mm, &tool->output);
    if (asked->labels)
        return pc_write_labels(diff, &tool->output);
    if (!isatty(tool->output.fd))
        return pc_write_patch(diff, &tool->output);
    pc_say(&tool->report, PC_NOTE, (pc_place){0}, "usage", "for the patch, give -o or a pipe");
    return true;
}

static pc_exit_status run(pc_tool *tool, void *context)
{
    settings *asked = context;
    if (!tool->arguments.operands.count ||
        (tool->arguments.operands.count == 1 && isatty(STDIN_FILENO)))
        return pc_usage_error(tool, "give the nominal mesh, and then the scan");
    if (asked->json + asked->height_map + asked->labels > 1)
        return pc_usage_error(tool, "give one of --json, --height-map and --labels");
    asked->diff.nominal = tool->arguments.operands.at[0];
    asked->diff.scan = tool->arguments.operands.count > 1 ? tool->arguments.operands.at[1] : NULL;
    pc_diff diff;
    bool ok = pc_diff_scan(&diff, &asked->diff, &tool->report);
    if (asked->json && diff.is_measured) {
        pc_put_diff_json(&tool->output.text, &diff);
        ok = pc_keep_output(tool) && ok;
    } else {
        ok = ok && write_result(tool, asked, &diff);
    }
    pc_free_diff(&diff);
    return ok ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    settings asked = {
        .diff = {.scale = 1, .crop = {NAN, NAN, NAN, NAN, NAN, NAN}, .points = 200000}};
    return pc_tool_main(&COMMAND, argc, argv, &asked, run);
}
