/* Tables and programs, through to a picture. */
#include "filter/view/view.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzzed run;
    start_fuzzed(&run, data, size);
    pc_output output;
    pc_output_open(&output, "/dev/null", &run.report);
    pc_view_options options = {.format = size % 64 ? (int)(size % 2) * PC_HTML : PC_PNG,
                               .width_px = 400,
                               .layers = {0, 9},
                               .spec = &(pc_profile_spec){0}};
    bool ok = pc_view(&run.input, &options, &output) == PC_DRAWN;
    pc_output_close(&output, false);
    return end_fuzzed(&run, ok);
}
