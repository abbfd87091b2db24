/* Fits the hot end's two-node thermal model to a log, by nonlinear least squares on its simulated
   temperature. A log identifies only ratios to the heater's power, and not how the heat capacity is
   split, so the power is fixed and a weak prior holds the others near the profile. The melt's heat
   capacity is a material constant, too collinear with the fan to fit. */
#include <math.h>

#include "app/fit/fit.h"
#include "math/solve/least_squares.h"
#include "model/melt/melt.h"

#define BIN_S 0.25
#define LONGEST_GAP_S 5.0
#define FASTEST_FILAMENT_MM_S 500.0
#define PRIOR_WEIGHT_K 0.5 /* a factor of e in a constant costs as much as this residual */
#define MIN_RANGE_K 20.0
#define POOR_RMS_K 3.0
#define MAX_FACTOR 30.0
enum { TIME, TEMP, HEATER, FAN, FILAMENT, COLUMNS };
enum { CONSTANTS = 5, FAN_LOSS = 4, MIN_BINS = 30, MAX_BINS = 20000 };
static const char *const NAMES[CONSTANTS] = {"block_j_k", "nozzle_j_k", "coupling_w_k", "loss_w_k",
                                             "fan_loss_w_k"};

/* The means over a short time, and the temperature at its end. A bin of 0 s resets the state. */
typedef struct {
    double seconds, power, fan, filament_mm, temp_c;
} bin;

typedef struct {
    const pc_process *prior;
    PC_ARRAY(bin) bins;
    double coldest_c, hottest_c;
} hot_end_fit;

static double *constant(pc_hot_end *end, int index)
{
    return (double *[]){&end->block_j_k, &end->nozzle_j_k, &end->coupling_w_k, &end->loss_w_k,
                        &end->fan_loss_w_k}[index];
}

static void add_row(hot_end_fit *fit, bin *open, const double *row, const double *last)
{
    double step_s = row[TIME] - last[TIME], step_mm = row[FILAMENT] - last[FILAMENT];
    fit->coldest_c = fmin(fit->coldest_c, row[TEMP]);
    fit->hottest_c = fmax(fit->hottest_c, row[TEMP]);
    if (!(step_s >= 0 && step_s <= LONGEST_GAP_S)) {
        PC_PUSH(&fit->bins, ((bin){.power = row[HEATER] / 100, .temp_c = row[TEMP]}));
        *open = (bin){0};
        return;
    }
    open->seconds += step_s;
    open->power += (row[HEATER] + last[HEATER]) / 200 * step_s;
    open->filament_mm += fabs(step_mm) <= FASTEST_FILAMENT_MM_S * step_s ? step_mm : 0;
    if (open->seconds < BIN_S)
        return;
    PC_PUSH(&fit->bins, ((bin){open->seconds, open->power / open->seconds, fmax(row[FAN], 0) / 100,
                               open->filament_mm, row[TEMP]}));
    *open = (bin){0};
}

static bool read_bins(hot_end_fit *fit, const pc_fit_job *job)
{
    static const char *const names[COLUMNS] = {"time|timestamp|t", "temp|temperature|nozzle",
                                               "heater|pwm", "fan", "sent_e|e"};
    const pc_csv *csv = job->csv;
    int columns[COLUMNS];
    for (int i = 0; i < COLUMNS; i++) {
        columns[i] = pc_find_column(csv, names[i]);
        if (columns[i] < 0 && i <= HEATER)
            return pc_fail(job->report, pc_in_file(csv->file, 0), "table",
                           "it needs time_s, temp_c and heater_pct, as gsend --telemetry has them");
        size_t taken = 0;
        if (columns[i] >= 0 && !pc_take_column(csv, names[i], 0, &taken, job->report))
            return false;
    }
    bin open = {0};
    double last[COLUMNS] = {NAN};
    for (size_t at = 0; at < csv->rows && fit->bins.count < MAX_BINS; at++) {
        double row[COLUMNS];
        for (int i = 0; i < COLUMNS; i++)
            row[i] = columns[i] < 0 ? (double)NAN : pc_cell(csv, at, (size_t)columns[i]);
        if (isnan(row[TIME] + row[TEMP] + row[HEATER]))
            continue;
        if (row[TEMP] < -40 || row[TEMP] > 1000 || row[HEATER] < 0 || row[HEATER] > 100 ||
            row[FAN] > 100)
            return pc_fail(
                job->report, pc_in_file(csv->file, csv->lines.at[at]), "table",
                "a row needs a temperature up to 1,000 C, and heater and fan in percent");
        add_row(fit, &open, row, last);
        memcpy(last, row, sizeof last);
    }
    return (fit->bins.count >= MIN_BINS && fit->hottest_c - fit->coldest_c >= MIN_RANGE_K) ||
           pc_fail(job->report, pc_in_file(csv->file, 0), "fit",
                   "the temperature must change by %g K or more, over %d readings; log the heating "
                   "up too",
                   MIN_RANGE_K, MIN_BINS);
}

static pc_process process_at(const hot_end_fit *fit, const double *unknowns)
{
    pc_process process = *fit->prior;
    for (int i = 0; i < CONSTANTS; i++)
        *constant(&process.hot_end, i) *= pc_clamp(exp(unknowns[i]), 1 / MAX_FACTOR, MAX_FACTOR);
    return process;
}

/* The last unknown is by how much the block is hotter than the nozzle when the log begins. */
static void compare(void *context, const double *unknowns, double *residuals)
{
    const hot_end_fit *fit = context;
    pc_process process = process_at(fit, unknowns);
    const pc_hot_end *end = &process.hot_end;
    double temp_c[PC_NODES] = {0};
    PC_EACH (now, &fit->bins) {
        if (now->seconds == 0) {
            temp_c[PC_NOZZLE] = now->temp_c;
            temp_c[PC_BLOCK] = now->temp_c + (now == fit->bins.at
                                                  ? 10 * unknowns[CONSTANTS]
                                                  : now->power * end->heater_w / end->coupling_w_k);
        } else {
            /* A retraction and its end cancel. */
            double flow_mm3_s = now->filament_mm * pc_filament_mm2(&process) / now->seconds;
            pc_thermal_step step = pc_discretise_hot_end(
                &process, fmax(pc_cooling_w_k(end, now->fan, flow_mm3_s), end->loss_w_k / 10),
                now->seconds);
            pc_take_thermal_step(&step, now->power * end->heater_w, temp_c);
        }
        *residuals++ = temp_c[PC_NOZZLE] - now->temp_c;
    }
    for (int i = 0; i <= CONSTANTS; i++)
        *residuals++ = PRIOR_WEIGHT_K * unknowns[i];
}

static double rms_at(hot_end_fit *fit, const double *unknowns)
{
    double *residuals = pc_alloc(fit->bins.count + CONSTANTS + 1, sizeof *residuals), sum = 0;
    compare(fit, unknowns, residuals);
    for (size_t i = 0; i < fit->bins.count; i++)
        sum += residuals[i] * residuals[i];
    free(residuals);
    return sqrt(sum / (double)fit->bins.count);
}

static bool put_result(hot_end_fit *fit, const pc_fit_job *job, const double *unknowns)
{
    pc_profile fitted = *job->profile;
    fitted.process = process_at(fit, unknowns);
    pc_hot_end *end = &fitted.process.hot_end;
    double rms_k = rms_at(fit, unknowns), before_k = rms_at(fit, (double[CONSTANTS + 1]){0});
    pc_place place = pc_in_file(job->csv->file, 0);
    for (int i = 0; i < CONSTANTS; i++)
        if (i != FAN_LOSS && fabs(unknowns[i]) >= log(MAX_FACTOR))
            return pc_fail(job->report, place, "fit",
                           "%s would be over %g times off the profile's; check the columns, and "
                           "hot_end.heater_w",
                           NAMES[i], MAX_FACTOR);
    pc_say(job->report, rms_k > POOR_RMS_K ? PC_WARNING : PC_NOTE, place, "fit",
           "the model follows the log to %.2f K RMS; with the profile's constants, to %.2f K",
           rms_k, before_k);
    if (!job->wants_json) {
        pc_put_format(job->out, "# process.hot_end follows its log to %.2f K RMS\n", rms_k);
        pc_put_profile(job->out, &fitted, job->is_brief);
        return true;
    }
    cJSON *root = pc_start_fit_json();
    for (int i = 0; i < CONSTANTS; i++)
        pc_json_add_number(root, NAMES[i], *constant(end, i));
    pc_json_add_number(root, "rms_k", rms_k);
    pc_json_add_number(root, "rms_before_k", before_k);
    pc_put_json(job->out, root);
    return true;
}

bool pc_fit_hot_end(const pc_fit_job *job)
{
    hot_end_fit fit = {&job->profile->process, .coldest_c = INFINITY, .hottest_c = -INFINITY};
    bool ok = read_bins(&fit, job);
    pc_fit search = {compare, &fit, (int)fit.bins.count + CONSTANTS + 1,
                     .unknown_count = CONSTANTS + 1};
    ok = ok &&
         (pc_least_squares(&search) ||
          pc_fail(job->report, pc_in_file(job->csv->file, 0), "fit",
                  "no hot end behaves like this log; check the columns")) &&
         put_result(&fit, job, search.unknowns);
    PC_FREE(&fit.bins);
    return ok;
}
