/* Jerk-limited (S-curve) acceleration, by bisection on each segment's acceleration. It never
   exceeds the speed of the planner's trapezoid. */
#ifndef PC_MOTION_S_CURVE_H
#define PC_MOTION_S_CURVE_H

#include "core/motion/planner.h"

typedef struct {
    float speed_mm_s, acceleration_mm_s2; /* now */
    float distance_mm, then_left_mm;      /* the next segment, and the rest of the front block */
    float step_mm;
    float smoothing_s; /* from no acceleration to full */
} pc_s_curve_input;

/* The highest speed after the segment from which every later limit can be met smoothly. */
float pc_s_curve_speed_mm_s(const pc_planner *planner, const pc_s_curve_input *now);

#endif
