/* A file of what a machine truly does, in lines of
   `time_s x_mm y_mm z_mm e_mm tool nozzle_heater bed_heater`. */
#ifndef PC_TESTS_MOTION_TRACE_H
#define PC_TESTS_MOTION_TRACE_H

#include <stdio.h>

#include "tests/rigs/machine.h"

typedef struct {
    FILE *file;
    double began_at_s,
        speed; /* the time written is the first, plus simulated time over the second */

    bool has_begun;
    unsigned outputs;
    double written_mm[XYZE], last_mm[XYZE], moved_at_s;
} motion_trace;

/* A machine's `watch`, with a motion_trace as its context. It writes a line at the start, after
   each 0.05 mm, where a motion ends, and when an output changes. */
void trace_motion(const true_machine *machine, void *context);

#endif
