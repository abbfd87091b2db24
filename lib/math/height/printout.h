/* Probed heights as controllers print them, anywhere in a console's log and behind any prefix:
   grbl's [PRB:] reports, Marlin's meshes and touches, and Klipper's meshes. */
#ifndef PC_HEIGHT_PRINTOUT_H
#define PC_HEIGHT_PRINTOUT_H

#include "math/height/probed.h"

typedef struct {
    pc_span rest;
    long number;
} pc_log_lines;

/* False at the end. */
bool pc_next_log_line(pc_log_lines *lines, pc_span *line);
/* What follows the first `label`, in any case; its `at` is NULL if there is none. */
pc_span pc_after_label(pc_span line, const char *label);
/* Reads so many numbers after the label, whatever stands between them. */
bool pc_numbers_after(pc_span line, const char *label, double *values, int count);
/* In place of an earlier touch at the same place, since the second is the slow one. */
void pc_add_touch(pc_field *field, pc_field_point touch);

/* Each pushes the points of the field, or none if the text has no printout of its kind. */
bool pc_read_grbl_touches(pc_field *field, pc_span text, const pc_mesh_placing *placing,
                          pc_report *report);
bool pc_read_printer_mesh(pc_field *field, pc_span text, pc_report *report);

/* A touch on a machine with an axis A, in work coordinates. */
typedef struct {
    double mm[3], a_deg;
    long line;
} pc_rotary_touch;
typedef PC_ARRAY(pc_rotary_touch) pc_rotary_touches;

bool pc_read_rotary_touches(pc_rotary_touches *touches, pc_span text, const char *file,
                            pc_report *report);
/* The same for a scan in which many probes are meant to touch nothing. */
bool pc_read_switch_touches(pc_rotary_touches *touches, pc_span text, const char *file,
                            bool needs_a, pc_report *report);
/* The same on any machine, with no A. The log or `placing` must give the work zero. */
bool pc_list_grbl_touches(pc_rotary_touches *touches, pc_span text, const char *file,
                          const pc_mesh_placing *placing, pc_report *report);

#endif
