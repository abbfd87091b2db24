/* A part against a scan of it, from the files to the results. */
#ifndef PC_SCAN_DIFF_H
#define PC_SCAN_DIFF_H

#include "scan/missing.h"
#include "text/output.h"

typedef struct {
    const char *nominal, *scan;
    const char *network;      /* as pc_choose_net() takes it */
    double scale, scan_scale; /* the second is 0 to follow the first */
    double crop[6];           /* the low corner and the high one, or NAN */
    double tolerance_mm, allowance_mm;
    bool is_aligned;
    int points, threads;
} pc_diff_options;

typedef struct {
    const pc_diff_options *options;
    pc_surface part;
    pc_survey survey;
    pc_alignment alignment;
    pc_wear wear;
    pc_missing missing;
    size_t points_read;
    pc_transform part_to_scan;
    bool is_measured; /* there are figures, though the fit may be too poor to act on */
    bool is_trusted;
} pc_diff;

/* Free the result whether or not this succeeds. */
bool pc_diff_scan(pc_diff *diff, const pc_diff_options *options, pc_report *report);
void pc_free_diff(pc_diff *diff);

/* All are in the scan's frame. */
bool pc_write_patch(const pc_diff *diff, pc_output *output);
bool pc_write_height_map(const pc_diff *diff, double cell_mm, pc_output *output);
bool pc_write_labels(pc_diff *diff, pc_output *output);
void pc_put_diff_json(pc_buffer *out, const pc_diff *diff);
void pc_put_diff_summary(pc_buffer *out, const pc_diff *diff);

#endif
