/* A PID controller in velocity form, and a first-order filter. */
#ifndef PC_CONTROL_PID_H
#define PC_CONTROL_PID_H

#include "base/common.h"

/* A low-pass filter's coefficient: alpha = dt / (tau + dt). */
static inline float pc_filter_share(float time_constant_s, float period_s)
{
    return period_s / (time_constant_s + period_s);
}

static inline float pc_filter(float *state, float input, float share)
{
    return *state += share * (input - *state);
}

typedef struct {
    float kp, ki_per_s, kd_s;
    float derivative_filter_s;
    float target_weight; /* set-point weighting of the proportional term */
} pc_pid_gains;

typedef struct {
    float kp, ki_per_step, kd_per_step, derivative_share, target_weight;
    float scale; /* of all three gains; it may change at any step without a bump */
    float sum, target, measured, change;
} pc_pid;

void pc_pid_tune(pc_pid *pid, const pc_pid_gains *gains, float period_s);
/* Bumpless transfer from a steady `output`. */
void pc_pid_start(pc_pid *pid, float output, float target, float measured);
/* Since only changes are summed, and the sum is kept within the limits, nothing winds up. */
float pc_pid_step(pc_pid *pid, float target, float measured, float low, float high);

#endif
