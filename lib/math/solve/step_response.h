/* Identifies a second-order-plus-dead-time (SOPDT) plant from a step response, and tunes a PID for
   it by grid search. */
#ifndef PC_SOLVE_STEP_RESPONSE_H
#define PC_SOLVE_STEP_RESPONSE_H

#include "base/memory.h"
#include "core/control/pid.h"

typedef struct {
    double time_s, input, output;
} pc_step_sample;
typedef PC_ARRAY(pc_step_sample) pc_step_log;

typedef struct {
    double base, gain; /* the steady output is base + gain * input */
    double lags_s[2], delay_s;
    double rms, gain_deviation;
} pc_plant;

/* The log starts at rest, its times rise, and each input holds until the next row. */
bool pc_identify_plant(pc_plant *plant, const pc_step_log *log);

typedef struct {
    pc_pid_gains gains; /* set the filter and the target's weight before */
    double overshoot_pct, settling_s, phase_margin_deg;
} pc_tuning;

/* The gains that settle soonest, with overshoot and margin to spare if the plant's gain is off. */
bool pc_tune_pid(pc_tuning *tuning, const pc_plant *plant);

#endif
