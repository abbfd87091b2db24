/* Tunes the firmware's arc PID from an open-loop step of the wire speed. */
#include <math.h>

#include "app/fit/fit.h"
#include "firmware/core/process.h"
#include "math/solve/step_response.h"

#define ARC_ON_A 20.0
#define AFTER_STRIKE_S 0.7
#define BEFORE_END_S 0.2
#define MIN_STEP_PER_NOISE 3.0
#define SETTLED_LAGS 3.0
enum { MIN_ROWS = 20, MAX_ROWS = 200000 };
enum { TIME, OUTPUT, INPUT };

typedef struct {
    pc_step_log log;
    bool is_voltage;
    double stepped_at_s, step;
    pc_plant plant;
    pc_tuning tuning;
} arc_fit;

static bool read_log(arc_fit *fit, const pc_fit_job *job)
{
    const pc_csv *csv = job->csv;
    bool has_input = isnan(job->step[0]);
    fit->is_voltage = pc_find_column(csv, "voltage") >= 0 &&
                      (pc_find_column(csv, "current") < 0 ||
                       job->profile->machine.controller.arc_loop == FW_VOLTAGE_LOOP);
    const char *names[] = {"time|timestamp|t", fit->is_voltage ? "voltage" : "current|output",
                           "wire_m_min|wire|wire_speed|wire_feed|input|s"};
    if (has_input && csv->has_header && pc_find_column(csv, names[INPUT]) < 0)
        return pc_fail(
            job->report, pc_in_file(csv->file, csv->header_line), "table",
            "the log has no column 'wire_m_min'; say what the wire did with --step TIME,FROM,TO");
    size_t columns[3];
    if (!pc_need_columns(csv, names, has_input ? 3 : 2, columns, job->report))
        return false;
    if (csv->rows > MAX_ROWS)
        return pc_fail(job->report, pc_in_file(csv->file, 0), "limit",
                       "a step's log is limited to %d rows", MAX_ROWS);
    double unit = has_input ? pc_speed_unit_mm_min(csv, columns[INPUT]) / 1000 : NAN;
    for (size_t row = 0; row < csv->rows; row++) {
        double time_s = pc_cell(csv, row, columns[TIME]);
        pc_step_sample one = {time_s,
                              has_input
                                  ? pc_cell(csv, row, columns[INPUT]) * (isnan(unit) ? 1 : unit)
                                  : job->step[1 + (time_s >= job->step[0])],
                              pc_cell(csv, row, columns[OUTPUT])};
        if ((row && time_s <= PC_LAST(&fit->log).time_s) ||
            fabs(one.input) + fabs(one.output) + fabs(time_s) / 1e6 > 1e6)
            return pc_fail(job->report, pc_in_file(csv->file, csv->lines.at[row]), "table",
                           "the time must rise from row to row, and values stay under a million");
        PC_PUSH(&fit->log, one);
    }
    return true;
}

/* A log of a whole job has the strike and the end of the arc too. */
static void trim_to_arc_on(arc_fit *fit, const pc_fit_job *job)
{
    const pc_csv *csv = job->csv;
    int current = pc_find_column(csv, "current");
    pc_step_sample *rows = fit->log.at;
    double from_s = -INFINITY, to_s = INFINITY;
    for (size_t i = 0; !isnan(job->step[0]) && current >= 0 && i < csv->rows; i++) {
        if (!(pc_cell(csv, i, (size_t)current) < ARC_ON_A))
            continue;
        from_s = rows[i].time_s < job->step[0] ? rows[i].time_s + AFTER_STRIKE_S : from_s;
        to_s = rows[i].time_s < job->step[0] ? to_s : fmin(to_s, rows[i].time_s - BEFORE_END_S);
    }
    size_t kept = 0;
    PC_EACH (row, &fit->log) {
        if (row->time_s < from_s || row->time_s > to_s)
            continue;
        rows[kept++] = *row;
        if (fabs(row->input - rows->input) > fit->step) {
            fit->step = fabs(row->input - rows->input);
            fit->stepped_at_s = row->time_s;
        }
    }
    fit->log.count = kept;
}

static bool identify_and_tune(arc_fit *fit, const pc_fit_job *job)
{
    pc_place file = pc_in_file(job->csv->file, 0);
    pc_plant *plant = &fit->plant;
    if (fit->log.count < MIN_ROWS || fit->step == 0)
        return pc_fail(job->report, file, "fit",
                       "the log needs a step of the wire speed while the arc burns, and %d rows",
                       MIN_ROWS);
    if (!pc_identify_plant(plant, &fit->log) ||
        !(fabs(plant->gain) * fit->step > MIN_STEP_PER_NOISE * plant->rms))
        return pc_fail(job->report, file, "fit",
                       "the response is lost in the noise; make a larger step");
    if (PC_LAST(&fit->log).time_s - fit->stepped_at_s <
        SETTLED_LAGS * plant->lags_s[0] + plant->delay_s)
        return pc_fail(job->report, file, "fit",
                       "the log ends before the response has settled; log for longer");
    if ((plant->gain < 0) != fit->is_voltage)
        return pc_fail(job->report, file, "fit",
                       "more wire should %s, and here it does not; check the columns",
                       fit->is_voltage ? "lower the voltage" : "raise the current");
    /* A log cannot show a delay much shorter than its own interval. */
    double interval_s =
        (PC_LAST(&fit->log).time_s - fit->log.at->time_s) / (double)(fit->log.count - 1);
    pc_plant driven = *plant;
    driven.gain =
        fabs(plant->gain) * job->profile->machine.controller.full_wire_m_min / FW_LOOP_FULL_OUTPUT;
    driven.delay_s = fmax(plant->delay_s, interval_s);
    fit->tuning.gains = (pc_pid_gains){.derivative_filter_s = FW_LOOP_DERIVATIVE_FILTER_S,
                                       .target_weight = FW_LOOP_TARGET_WEIGHT};
    const pc_pid_gains *gains = &fit->tuning.gains;
    return (pc_tune_pid(&fit->tuning, &driven) && gains->kp <= 1e3 && gains->ki_per_s <= 1e4 &&
            gains->kd_s <= 10 && fmax(fabs(plant->base), fabs(plant->gain)) <= 1e3) ||
           pc_fail(job->report, file, "fit",
                   "no gains that the firmware takes give this plant a well-damped step; check the "
                   "log's "
                   "units");
}

static void put_result(const arc_fit *fit, const pc_fit_job *job)
{
    const pc_plant *plant = &fit->plant;
    const pc_tuning *tuning = &fit->tuning;
    const struct {
        const char *key;
        double value;
    } figures[] = {{"arc_loop", fit->is_voltage ? FW_VOLTAGE_LOOP : FW_CURRENT_LOOP},
                   {"loop_base", plant->base},
                   {"loop_per_m_min", plant->gain},
                   {"loop_kp", tuning->gains.kp},
                   {"loop_ki_per_s", tuning->gains.ki_per_s},
                   {"loop_kd_s", tuning->gains.kd_s},
                   {"lag_s", plant->lags_s[0]},
                   {"second_lag_s", plant->lags_s[1]},
                   {"delay_s", plant->delay_s},
                   {"fit_rms", plant->rms},
                   {"overshoot_pct", tuning->overshoot_pct},
                   {"settling_s", tuning->settling_s},
                   {"phase_margin_deg", tuning->phase_margin_deg}};
    if (job->wants_json) {
        cJSON *root = pc_start_fit_json();
        for (size_t i = 0; i < PC_COUNT(figures); i++)
            pc_json_add_number(root, figures[i].key, figures[i].value);
        pc_put_json(job->out, root);
        return;
    }
    pc_profile fitted = *job->profile;
    fw_tuning *loop = &fitted.machine.controller;
    double *settings[] = {&loop->arc_loop, &loop->loop_base,     &loop->loop_per_m_min,
                          &loop->loop_kp,  &loop->loop_ki_per_s, &loop->loop_kd_s};
    for (size_t i = 0; i < PC_COUNT(figures); i++) {
        if (i < PC_COUNT(settings))
            *settings[i] = round(figures[i].value * 1e4) / 1e4;
        pc_put_format(job->out, "# %s: %.4g\n", figures[i].key, figures[i].value);
    }
    pc_put_profile(job->out, &fitted, job->is_brief);
    pc_say(job->report, PC_NOTE, (pc_place){0}, "fit",
           "on the fitted plant, a step overshoots by %.1f%% and settles in %.3f s, with a phase "
           "margin of %.0f degrees",
           tuning->overshoot_pct, tuning->settling_s, tuning->phase_margin_deg);
}

bool pc_fit_pid(const pc_fit_job *job)
{
    arc_fit fit = {0};
    bool ok = read_log(&fit, job);
    if (ok)
        trim_to_arc_on(&fit, job);
    ok = ok && identify_and_tune(&fit, job);
    if (ok)
        put_result(&fit, job);
    PC_FREE(&fit.log);
    return ok;
}
