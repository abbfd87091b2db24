/* Tables of beads and of steps, and files of weights. */
#include <math.h>

#include "app/fit/fit.h"
#include "model/heat/flow_factor.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzzed run;
    start_fuzzed(&run, data, size);
    if (size && data[0] == 'p') {
        pc_net net;
        bool ok = pc_read_weights(&net, &PC_FLOW_NET, &run.input);
        pc_free_net(&net);
        return end_fuzzed(&run, ok);
    }
    pc_profile profile;
    pc_default_profile(&profile);
    pc_csv table;
    pc_buffer out = {0};
    pc_fit_job job = {&table, &profile, .step = {NAN}, .out = &out, .report = &run.report};
    bool ok =
        pc_read_csv(&table, &run.input) && (table.columns > 3 ? pc_fit_bead : pc_fit_pid)(&job);
    pc_free_csv(&table);
    PC_FREE(&out);
    return end_fuzzed(&run, ok);
}
