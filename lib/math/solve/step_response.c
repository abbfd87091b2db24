#include "math/solve/step_response.h"

#include <complex.h>
#include <math.h>

#include "math/solve/least_squares.h"

#define MAX_OVERSHOOT_PCT 4.0
#define MIN_MARGIN_DEG 50.0
#define SETTLED_WITHIN 0.05
#define GAIN_UNCERTAINTY 1.25
#define MAX_LOOP_GAIN 4.0 /* more would feed the sensor's noise to the drive */
enum { BASE, GAIN, FIRST_LAG, SECOND_LAG, DELAY, UNKNOWNS };
enum { STEPS_PER_SPAN = 100, SPANS = 8, TRIALS_PER_GAIN = 14 };

/* Advances two first-order lags in series, exactly, under a constant input. */
static void advance(double state[2], const double lags_s[2], double input, double seconds)
{
    double first = state[0] - input, slow = exp(-seconds / lags_s[0]),
           fast = exp(-seconds / lags_s[1]);
    double passed = fabs(lags_s[0] - lags_s[1]) > 1e-6 * lags_s[0]
                        ? lags_s[0] / (lags_s[0] - lags_s[1]) * (slow - fast)
                        : seconds / lags_s[0] * slow;
    state[1] = input + (state[1] - input) * fast + first * passed;
    state[0] = input + first * slow;
}

/* The unknowns are the logarithms of the lags and the delay, which keeps those positive. */
static void find_residuals(void *context, const double *unknowns, double *residuals)
{
    const pc_step_log *log = context;
    const pc_step_sample *held = log->at, *last = &PC_LAST(log);
    double lags_s[] = {exp(pc_clamp(unknowns[FIRST_LAG], -20, 20)),
                       exp(pc_clamp(unknowns[SECOND_LAG], -20, 20))},
           delay_s = exp(pc_clamp(unknowns[DELAY], -20, 20));
    double state[] = {held->input, held->input}, now_s = held->time_s;
    PC_EACH (row, log) {
        for (; held < last && held[1].time_s + delay_s <= row->time_s; held++) {
            advance(state, lags_s, held->input, held[1].time_s + delay_s - now_s);
            now_s = held[1].time_s + delay_s;
        }
        advance(state, lags_s, held->input, row->time_s - now_s);
        now_s = row->time_s;
        *residuals++ = unknowns[BASE] + unknowns[GAIN] * state[1] - row->output;
    }
}

bool pc_identify_plant(pc_plant *plant, const pc_step_log *log)
{
    const pc_step_sample *first = log->at, *other = first;
    PC_EACH (row, log)
        other = fabs(row->input - first->input) >= fabs(other->input - first->input) ? row : other;
    double gain = (other->output - first->output) / (other->input - first->input),
           span_s = PC_LAST(log).time_s - first->time_s;
    plant->rms = INFINITY;
    for (int i = 1; i <= 3; i++) {
        double lag = logf((float)span_s) - 1.6 * i;
        pc_fit fit = {
            find_residuals, (void *)log, (int)log->count, UNKNOWNS,
            .unknowns = {first->output - gain * first->input, gain, lag, lag - 1, lag - 1.5}};
        pc_least_squares(&fit);
        const double *found = fit.unknowns;
        if (fit.rms > 0 && fit.rms < plant->rms)
            *plant = (pc_plant){found[BASE],
                                found[GAIN],
                                {exp(fmax(found[FIRST_LAG], found[SECOND_LAG])),
                                 exp(fmax(-20, fmin(found[FIRST_LAG], found[SECOND_LAG])))},
                                exp(found[DELAY]),
                                fit.rms,
                                fit.deviations[GAIN]};
    }
    return isfinite(plant->rms + plant->lags_s[0] + plant->delay_s);
}

static double span_s(const pc_plant *plant)
{
    return plant->lags_s[0] + plant->lags_s[1] + plant->delay_s;
}

/* A step of the target, under the firmware's own PID. */
static void simulate_step(pc_tuning *tuning, const pc_plant *plant, double gain)
{
    double step_s = span_s(plant) / STEPS_PER_SPAN, state[2] = {0}, sent[STEPS_PER_SPAN * SPANS];
    int delay = (int)(plant->delay_s / step_s);
    pc_pid pid;
    pc_pid_tune(&pid, &tuning->gains, (float)step_s);
    pc_pid_start(&pid, 0, 0, 0);
    tuning->overshoot_pct = tuning->settling_s = 0;
    for (int i = 0; i < STEPS_PER_SPAN * SPANS; i++) {
        sent[i] = pc_pid_step(&pid, 1, (float)state[1], -1e6F, 1e6F);
        advance(state, plant->lags_s, i >= delay ? gain * sent[i - delay] : 0, step_s);
        tuning->overshoot_pct = fmax(tuning->overshoot_pct, 100 * (state[1] - 1));
        tuning->settling_s =
            fabs(state[1] - 1) > SETTLED_WITHIN ? (i + 2) * step_s : tuning->settling_s;
    }
}

/* The least at any frequency where the loop's gain is above 1. */
static double phase_margin_deg(const pc_pid_gains *gains, const pc_plant *plant)
{
    double least_rad = PC_PI;
    for (int i = 0; i < 700; i++) {
        double omega = 0.05 * pow(1.015, i) / span_s(plant);
        double complex s = I * omega;
        double complex pid = gains->kp + gains->ki_per_s / s +
                             gains->kd_s * s / (1 + gains->derivative_filter_s * s),
                       first = 1 + plant->lags_s[0] * s, second = 1 + plant->lags_s[1] * s;
        if (cabs(pid * plant->gain) >= cabs(first * second))
            least_rad = fmin(least_rad, PC_PI + carg(pid) - carg(first) - carg(second) -
                                            omega * plant->delay_s);
    }
    return least_rad / PC_RAD_PER_DEG;
}

bool pc_tune_pid(pc_tuning *tuning, const pc_plant *plant)
{
    static const double derivative_spans[] = {0, 0.04, 0.08, 0.12, 0.17, 0.23};
    pc_tuning tried = *tuning;
    double best_s = SPANS * span_s(plant) / 2;
    bool is_found = false;
    for (int i = 0; i < TRIALS_PER_GAIN * TRIALS_PER_GAIN * (int)PC_COUNT(derivative_spans); i++) {
        double kp = MAX_LOOP_GAIN * pow(0.8, i % TRIALS_PER_GAIN) / plant->gain;
        int integral = i / TRIALS_PER_GAIN % TRIALS_PER_GAIN;
        tried.gains.kp = (float)kp;
        tried.gains.ki_per_s = (float)(kp / (1.3 * pow(0.89, integral) * span_s(plant)));
        tried.gains.kd_s =
            (float)(kp * derivative_spans[i / (TRIALS_PER_GAIN * TRIALS_PER_GAIN)] * span_s(plant));
        double slowest_s = 0, overshoot_pct = 0;
        for (int k = 0; k < 3 && overshoot_pct <= MAX_OVERSHOOT_PCT && slowest_s < best_s; k++) {
            simulate_step(&tried, plant,
                          plant->gain * (double[]){GAIN_UNCERTAINTY, 1 / GAIN_UNCERTAINTY, 1}[k]);
            slowest_s = fmax(slowest_s, tried.settling_s);
            overshoot_pct = fmax(overshoot_pct, tried.overshoot_pct);
        }
        if (overshoot_pct > MAX_OVERSHOOT_PCT || slowest_s >= best_s ||
            (tried.phase_margin_deg = phase_margin_deg(&tried.gains, plant)) < MIN_MARGIN_DEG)
            continue;
        best_s = slowest_s;
        *tuning = tried;
        is_found = true;
    }
    return is_found;
}
