/* Placeholders in start and end code: {nozzle_temp_c - 40}, or a slicer's
 * [first_layer_temperature]. */
#ifndef PC_PROFILE_PLACEHOLDERS_H
#define PC_PROFILE_PLACEHOLDERS_H

#include "job/profile/profile.h"

typedef struct {
    const pc_profile *profile;
    double top_z_mm; /* of the finished part; NAN in start code */
    const char *key; /* that holds the code, for messages */
    pc_place place;
    pc_report *report; /* may be NULL */

    bool names_nozzle_temp, names_bed_temp; /* the last line does */
} pc_placeholders;

/* Appends one line, without an ending. What stands in a comment or a message, or is for the
   controller to work out, stays as it is unless it is a placeholder. */
bool pc_fill_placeholders(pc_placeholders *values, pc_span line, pc_buffer *out);

#endif
