/* G-code with its expressions and loops, through the linter and then through gcode-flatten,
   gcode-place and gcode-post. */
#include <unistd.h>

#include "filter/flatten/flatten.h"
#include "filter/lint/lint.h"
#include "filter/place/place.h"
#include "filter/post/post.h"
#include "tests/fuzz/fuzz.h"

/* Loops can make millions of moves of a few bytes, so a run is given up after this many. */
enum { MOST_LINES = 2000, MOST_MOVES = 5000 };

static bool is_quick_to_flatten(const uint8_t *data, size_t size)
{
    fuzzed run;
    start_fuzzed(&run, data, size);
    pc_lint_options options = {
        .spec = &(pc_profile_spec){0}, .shown = &run.report, .lists_layers = true};
    static pc_linter linter;
    pc_lint_init(&linter, &options);
    linter.program.stream.input = run.input;
    linter.program.stream.input.report = &linter.findings.report;
    pc_lint_start(&linter, &options);
    linter.program.flow.repeated = PC_MAX_REPEATED_LINES - MOST_MOVES;
    int lines = 0;
    while (lines++ < MOST_LINES && linter.stats.totals.moves < MOST_MOVES && pc_lint_step(&linter))
        continue;
    pc_lint_finish(&linter);
    bool is_quick = lines < MOST_LINES && linter.stats.totals.moves < MOST_MOVES &&
                    linter.program.flow.repeated <= PC_MAX_REPEATED_LINES;
    pc_lint_close(&linter);
    return is_quick;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!is_quick_to_flatten(data, size))
        return 0;
    char path[PATH_BYTES];
    int fd = open_as_file(data, size, path);
    fuzzed run;
    start_fuzzed(&run, "", 0);
    pc_output output;
    pc_output_open(&output, "/dev/null", &run.report);
    bool ok =
        pc_flatten(path, &(pc_profile_spec){0},
                   &(pc_flatten_options){.arcs_mm = size % 2 ? 0.05 : 0}, &output, &run.report);
    pc_placement placement = pc_no_placement();
    pc_then_rotate(&placement, size % 2 ? 30 : 90);
    pc_then_tile(&placement, 2, 1, (pc_point){50, 0});
    ok = ok && pc_place_job(path, &(pc_profile_spec){0}, &placement, &output, &run.report);
    PC_FREE(&placement.copies);
    static const char *const posts[] = {"fanuc", "marlin", "krl", "csv", "linuxcnc"};
    ok = ok && pc_post_job(path, &(pc_profile_spec){0},
                           &(pc_post_options){.post = posts[size % PC_COUNT(posts)]}, &output,
                           &run.report);
    pc_output_close(&output, false);
    close(fd);
    return end_fuzzed(&run, ok);
}
