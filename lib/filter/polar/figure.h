/* Calibration with no sensor: a printed figure of four posts, and calipers.

                      far
                       o
        left  o        +        o  right        + is the axis
                       o
                      near

   A wrong zero of R moves each post away from the axis, and an arm that misses moves each round it
   by the same length, which skews the diamond. Half a turn changes neither, so the posts need no
   labels. Four more readings, from the posts to the table's centre lines, tell where it lies. */
#ifndef PC_POLAR_FIGURE_H
#define PC_POLAR_FIGURE_H

#include "job/profile/profile.h"

enum { PC_SHAPE_READINGS = 8, PC_CALIPER_READINGS = 12 };
typedef struct {
    double mm[PC_CALIPER_READINGS];
    int count; /* 0, or one of those two */
} pc_caliper_readings;

/* As an option's parser. With blanks or semicolons between them, a comma is a decimal point. */
bool pc_parse_caliper_readings(void *readings, pc_span text);

/* Its outlines, as stl-slice would write them. */
bool pc_put_figure(pc_buffer *out, const pc_profile *profile, const pc_profile_spec *spec,
                   pc_report *report);
/* What to measure, and what a true machine would give. */
void pc_put_figure_advice(pc_buffer *out, const pc_profile *profile);

typedef struct {
    double value, deviation;
} pc_fitted;

typedef struct {
    pc_fitted r_zero_mm, arm_miss_mm;
    pc_fitted swell_mm, scale_pct; /* of the plastic: how much too thick a post is; shrinkage */
    pc_fitted offset_x_mm, offset_y_mm, t_zero_deg; /* only from all the readings */
    double residuals_mm[PC_CALIPER_READINGS];
    int count;
} pc_figure_fit;

bool pc_fit_figure(pc_figure_fit *result, const pc_caliper_readings *readings,
                   const pc_profile *profile, pc_report *report);
/* Each line starts with `prefix`. */
void pc_put_figure_summary(pc_buffer *out, const pc_figure_fit *result, const char *prefix);

#endif
