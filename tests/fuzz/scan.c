/* Scans in each format. What is read is surveyed too. */
#include "plan/repair/scan.h"
#include "math/cloud/cloud.h"
#include "tests/fuzz/fuzz.h"

enum { POINTS = 100 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzzed run;
    start_fuzzed(&run, data, size);
    pc_cloud cloud = {0};
    bool ok = pc_read_cloud(&cloud, &run.input, POINTS);
    if (ok) {
        pc_scan survey;
        pc_preprocess_scan(&survey, &cloud.points, POINTS, 1);
        pc_free_scan(&survey);
    }
    pc_free_cloud(&cloud);
    return end_fuzzed(&run, ok);
}
