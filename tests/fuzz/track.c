/* cart2cyl's tracks and settings, and recenter's logs of a scan. */
#include <unistd.h>

#include "filter/polar/convert.h"
#include "filter/polar/scan.h"
#include "tests/fuzz/fuzz.h"

static void convert(const uint8_t *data, size_t size)
{
    fuzzed run;
    start_fuzzed(&run, data, size);
    char path[PATH_BYTES];
    int fd = open_as_file(data, size, path);
    pc_output output;
    pc_output_open(&output, "/dev/null", &run.report);
    pc_convert_options options = {{NAN, NAN}, .writes_track = size % 2};
    bool ok = pc_convert(path, &(pc_profile_spec){.name = "polar-reprap"}, &options, &output,
                         &run.report);
    pc_output_close(&output, false);
    close(fd);
    end_fuzzed(&run, ok);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    convert(data, size);
    fuzzed run;
    start_fuzzed(&run, data, size);
    pc_calibration result;
    pc_polar polar = {.axes = "", .magnets = 16, .ring_mm = 100, .inner_ring_mm = 30};
    bool ok = pc_calibrate(&result, &run.input, &polar);
    PC_FREE(&result.peaks);
    return end_fuzzed(&run, ok);
}
