/* Rewrites a program as absolute moves in millimetres, with optional arc fitting or
   linearisation. */
#ifndef PC_FLATTEN_FLATTEN_H
#define PC_FLATTEN_FLATTEN_H

#include "base/text/output.h"
#include "job/profile/spec.h"

/* At most one of these is above 0. */
typedef struct {
    double lines_mm; /* arcs become lines within this */
    double arcs_mm;  /* runs of lines become arcs within this */
} pc_flatten_options;

bool pc_flatten(const char *path, const pc_profile_spec *spec, const pc_flatten_options *options,
                pc_output *output, pc_report *report);

#endif
