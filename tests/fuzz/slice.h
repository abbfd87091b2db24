/* For the targets that read a mesh. */
#ifndef PC_TESTS_FUZZ_SLICE_H
#define PC_TESTS_FUZZ_SLICE_H

#include "plan/slice/slice.h"
#include "tests/fuzz/fuzz.h"

enum { LAYERS = 4, MOST_SLICED_TRIANGLES = 200 };

static inline void read_and_slice(const void *data, size_t size)
{
    fuzzed run;
    start_fuzzed(&run, data, size);
    pc_mesh mesh = {0};
    pc_negatives negatives = {0};
    bool ok = pc_read_mesh_to_slice(&mesh, &negatives, &run.input);
    if (ok && mesh.count <= MOST_SLICED_TRIANGLES) {
        pc_profile profile;
        pc_default_profile(&profile);
        pc_output output;
        pc_output_open(&output, "/dev/null", &run.report);
        ok = pc_slice(&mesh,
                      &(pc_slice_options){.negatives = &negatives,
                                          .profile = &profile,
                                          .spec = &(pc_profile_spec){0},
                                          .last_layer = LAYERS,
                                          .threads = 1},
                      &output, &run.report);
        pc_output_close(&output, false);
    }
    PC_FREE(&mesh);
    pc_free_negatives(&negatives);
    end_fuzzed(&run, ok);
}

#endif
