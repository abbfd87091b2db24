/* Fits the bead's two power laws by log-linear regression, and the wire's melting rate by least
   squares, each with leave-one-out cross-validation. */
#include <math.h>

#include "app/fit/fit.h"
#include "app/fit/trials.h"
#include "math/solve/linear.h"
#include "model/bead/source.h"

#define MIN_SPAN 1.02 /* between the greatest value and the least, to count as varied */
#define MIN_EIGENVALUE 0.01
#define POOR_ERROR_PCT 10.0
#define LARGEST_POWER 10.0
enum { SPARE_BEADS = 2, INPUTS = PC_TRIAL_INPUTS };
/* Cross-validation leaves out one bead at a time, or of more beads than this one fold. */
enum { FOLDS = 250, NO_FOLD = FOLDS };

typedef struct {
    const pc_fit_job *job;
    pc_trials trials;
    pc_weld weld;
    bool is_fitted[INPUTS];
} bead_fit;

static bool is_varied(const pc_trials *trials, int input)
{
    return trials->is_given[input] && trials->most.of[input] > MIN_SPAN * trials->least.of[input];
}

static size_t fold_of(const bead_fit *fit, const pc_trial *bead)
{
    return (size_t)(bead - fit->trials.beads.at) % FOLDS;
}

/* An input that is not fitted keeps the power that it has in `powers`. */
static pc_equations normal_equations(const bead_fit *fit, int size, size_t left_out,
                                     const double *powers)
{
    pc_equations system = {.count = 1};
    PC_EACH (one, &fit->trials.beads) {
        double row[1 + INPUTS] = {1}, wanted = log(one->of[size]);
        system.count = 1;
        for (int i = 0; i < INPUTS; i++) {
            double from_mean = log(one->of[i] / fit->trials.mean.of[i]);
            if (fit->is_fitted[i])
                row[system.count++] = from_mean;
            else
                wanted -= powers[i] * from_mean;
        }
        pc_add_equation(&system, row, wanted, fold_of(fit, one) != left_out);
    }
    return system;
}

/* The profile's power of the current stands for the wire too, so a fitted wire replaces it. */
static pc_bead_law fit_law(const bead_fit *fit, int size, size_t left_out, const pc_bead_law *prior)
{
    double powers[] = {fit->is_fitted[PC_TRIAL_WIRE] ? 0 : prior->current_power,
                       fit->trials.is_given[PC_TRIAL_VOLTAGE] ? prior->voltage_power : 0,
                       prior->speed_power, prior->wire_power},
           unknowns[1 + INPUTS];
    pc_equations system = normal_equations(fit, size, left_out, powers);
    pc_solve_equations(&system, 1e-12, unknowns);
    for (int i = 0, next = 1; i < INPUTS; i++)
        powers[i] = fit->is_fitted[i] ? round(unknowns[next++] * 1e5) / 1e5 : powers[i];
    pc_bead_law law = {1, powers[PC_TRIAL_CURRENT], powers[PC_TRIAL_VOLTAGE], powers[PC_TRIAL_FEED],
                       powers[PC_TRIAL_WIRE]};
    law.factor = exp(unknowns[0]) / pc_bead_size_mm(&law, pc_trial_settings(&fit->trials.mean));
    return law;
}

/* By the least eigenvalue of the fitted inputs' correlations. */
static bool are_inputs_independent(const bead_fit *fit)
{
    pc_equations system = normal_equations(fit, PC_TRIAL_HEIGHT, NO_FOLD, (double[INPUTS]){0}),
                 scaled = system;
    int count = system.count;
    for (int i = 0; i < count * count; i++)
        scaled.matrix[i] /=
            sqrt(system.matrix[i / count * (count + 1)] * system.matrix[i % count * (count + 1)]);
    double values[1 + INPUTS], vectors[(1 + INPUTS) * (1 + INPUTS)];
    pc_eigendecompose(&scaled, values, vectors);
    return values[0] >= MIN_EIGENVALUE;
}

static bool has_enough_beads(const bead_fit *fit, pc_place file)
{
    static const char *const names[] = {"current", "voltage", "speed", "wire speed"};
    const pc_trials *trials = &fit->trials;
    size_t needed = 1 + SPARE_BEADS;
    for (int i = 0; i < INPUTS; i++) {
        needed += is_varied(trials, i);
        if (trials->is_given[i] && !is_varied(trials, i))
            pc_warn(fit->job->report, file, "not-varied", "all beads have one %s, so its powers %s",
                    names[i],
                    i == PC_TRIAL_CURRENT && is_varied(trials, PC_TRIAL_WIRE)
                        ? "are left out"
                        : "stay the profile's");
    }
    return trials->beads.count >= needed ||
           pc_fail(fit->job->report, file, "fit",
                   "%zu beads are too few to fit and to check; measure %zu at the least",
                   trials->beads.count, needed);
}

static bool try_input(bead_fit *fit, int input)
{
    fit->is_fitted[input] = true;
    fit->is_fitted[input] = are_inputs_independent(fit);
    return fit->is_fitted[input];
}

/* On a MIG source the wire speed and the voltage tend to follow the current. They get powers of
   their own only where they do not. */
static bool choose_inputs(bead_fit *fit, pc_place file)
{
    const pc_trials *trials = &fit->trials;
    int leading = is_varied(trials, PC_TRIAL_CURRENT) ? PC_TRIAL_CURRENT : PC_TRIAL_WIRE;
    fit->is_fitted[leading] = is_varied(trials, leading);
    if (is_varied(trials, PC_TRIAL_FEED) && !try_input(fit, PC_TRIAL_FEED))
        return pc_fail(fit->job->report, file, "fit",
                       "%s and speed rise and fall together, so their effects cannot be told "
                       "apart; vary one alone",
                       leading == PC_TRIAL_CURRENT ? "current" : "wire speed");
    if (is_varied(trials, PC_TRIAL_WIRE))
        try_input(fit, PC_TRIAL_WIRE);
    if (is_varied(trials, PC_TRIAL_VOLTAGE) && !try_input(fit, PC_TRIAL_VOLTAGE))
        pc_warn(fit->job->report, file, "not-varied",
                "the voltage follows the other settings, so its powers stay the profile's");
    return true;
}

typedef struct {
    const char *name;               /* NULL for what was not measured */
    double rms, rms_pct, worst_pct; /* of each bead, by a fit to all the others */
    double before_pct;              /* RMS, by the given profile */
    size_t worst_row;
} errors;

static void add_error(errors *sum, const pc_trials *trials, const pc_trial *one, int column,
                      double fitted, double before)
{
    double root = sqrt((double)trials->beads.count), measured = one->of[column],
           error_pct = 100 * fabs(fitted / measured - 1);
    sum->rms = hypot(sum->rms, (fitted - measured) / root);
    sum->rms_pct = hypot(sum->rms_pct, error_pct / root);
    sum->before_pct = hypot(sum->before_pct, 100 * (before / measured - 1) / root);
    sum->worst_row = error_pct > sum->worst_pct ? (size_t)(one - trials->beads.at) : sum->worst_row;
    sum->worst_pct = fmax(sum->worst_pct, error_pct);
}

static errors cross_validate_law(const bead_fit *fit, int size, const pc_bead_law *prior)
{
    if (!fit->trials.is_given[size])
        return (errors){0};
    errors sum = {.name = size == PC_TRIAL_WIDTH ? "width" : "height"};
    pc_bead_law laws[FOLDS];
    for (size_t fold = 0; fold < PC_MIN(FOLDS, fit->trials.beads.count); fold++)
        laws[fold] = fit_law(fit, size, fold, prior);
    PC_EACH (one, &fit->trials.beads) {
        pc_bead_law law = laws[fold_of(fit, one)];
        add_error(&sum, &fit->trials, one, size, pc_bead_size_mm(&law, pc_trial_settings(one)),
                  pc_bead_size_mm(prior, pc_trial_settings(one)));
    }
    return sum;
}

/* The wire speed is linear in the two constants. This fits the sum of its terms under `count` sets
   of them, by the relative error. */
static bool fit_terms(const bead_fit *fit, size_t left_out, const pc_weld *terms, int count,
                      pc_weld *fitted)
{
    pc_equations system = {.count = count};
    PC_EACH (one, &fit->trials.beads) {
        double row[2] = {0};
        for (int i = 0; i < count; i++)
            row[i] =
                pc_melted_wire_m_min(&terms[i], one->of[PC_TRIAL_CURRENT]) / one->of[PC_TRIAL_WIRE];
        pc_add_equation(&system, row, 1, fold_of(fit, one) != left_out);
    }
    double shares[2] = {0};
    bool ok = pc_solve_equations(&system, 1e-12, shares);
    fitted->arc_melting_mm3_a_s = fitted->joule_melting_mm5_a2_s = 0;
    for (int i = 0; i < count; i++) {
        fitted->arc_melting_mm3_a_s += shares[i] * terms[i].arc_melting_mm3_a_s;
        fitted->joule_melting_mm5_a2_s += shares[i] * terms[i].joule_melting_mm5_a2_s;
    }
    return ok;
}

/* Both constants if the beads tell them apart. Else the arc's alone if the other would be
   negative, or the profile's two in their proportion. */
static pc_weld fit_melting(const bead_fit *fit, size_t left_out)
{
    pc_weld terms[] = {fit->weld, fit->weld}, fitted = fit->weld;
    terms[0].joule_melting_mm5_a2_s = terms[1].arc_melting_mm3_a_s = 0;
    terms[1].joule_melting_mm5_a2_s = 1;
    if (!is_varied(&fit->trials, PC_TRIAL_CURRENT) ||
        !fit_terms(fit, left_out, terms, 2, &fitted) ||
        fitted.arc_melting_mm3_a_s < PC_LEAST_ARC_MELTING)
        fit_terms(fit, left_out, &fit->weld, 1, &fitted);
    else if (fitted.joule_melting_mm5_a2_s < 0)
        fit_terms(fit, left_out, terms, 1, &fitted);
    return fitted;
}

static errors cross_validate_melting(const bead_fit *fit)
{
    errors sum = {.name = "wire speed"};
    size_t count = fit->trials.beads.count;
    for (size_t fold = 0; fold < PC_MIN(FOLDS, count); fold++) {
        pc_weld weld = fit_melting(fit, fold);
        for (size_t i = fold; i < count; i += FOLDS) {
            const pc_trial *one = &fit->trials.beads.at[i];
            double current_a = one->of[PC_TRIAL_CURRENT];
            add_error(&sum, &fit->trials, one, PC_TRIAL_WIRE,
                      pc_melted_wire_m_min(&weld, current_a),
                      pc_melted_wire_m_min(&fit->weld, current_a));
        }
    }
    return sum;
}

static double mean_voltage_offset_v(const bead_fit *fit)
{
    double sum_v = 0;
    PC_EACH (one, &fit->trials.beads)
        sum_v += one->of[PC_TRIAL_VOLTAGE] - pc_load_line_v(&fit->weld, one->of[PC_TRIAL_CURRENT]);
    return pc_clamp(round(sum_v / (double)fit->trials.beads.count * 100) / 100,
                    -PC_LOAD_LINE_SLACK_V, PC_LOAD_LINE_SLACK_V);
}

typedef struct {
    pc_profile profile;
    errors width, height, wire;
} result;

static void fit_all(const bead_fit *fit, result *found)
{
    const pc_trials *trials = &fit->trials;
    const pc_bead_model *prior = &fit->job->profile->process.bead;
    *found = (result){*fit->job->profile, cross_validate_law(fit, PC_TRIAL_WIDTH, &prior->width),
                      .height = cross_validate_law(fit, PC_TRIAL_HEIGHT, &prior->height)};
    pc_process *process = &found->profile.process;
    process->bead =
        (pc_bead_model){fit_law(fit, PC_TRIAL_WIDTH, NO_FOLD, &prior->width),
                        fit_law(fit, PC_TRIAL_HEIGHT, NO_FOLD, &prior->height),
                        trials->least.of[PC_TRIAL_CURRENT],
                        trials->most.of[PC_TRIAL_CURRENT],
                        trials->least.of[PC_TRIAL_VOLTAGE],
                        trials->most.of[PC_TRIAL_VOLTAGE],
                        trials->least.of[PC_TRIAL_FEED],
                        trials->most.of[PC_TRIAL_FEED],
                        trials->is_given[PC_TRIAL_WIRE] ? PC_FROM_MELTING_RATE : PC_FROM_BEAD_SIZE};
    if (trials->is_given[PC_TRIAL_VOLTAGE])
        process->weld.voltage_offset_v = mean_voltage_offset_v(fit);
    if (trials->is_given[PC_TRIAL_WIRE] && trials->is_given[PC_TRIAL_CURRENT]) {
        pc_weld weld = fit_melting(fit, NO_FOLD);
        process->weld.arc_melting_mm3_a_s = weld.arc_melting_mm3_a_s;
        process->weld.joule_melting_mm5_a2_s = weld.joule_melting_mm5_a2_s;
        found->wire = cross_validate_melting(fit);
    }
}

static void add_errors(cJSON *object, const errors *sum, const char *rms_name)
{
    if (!sum->name)
        return;
    pc_json_add_number(object, rms_name, sum->rms);
    pc_json_add_number(object, "error_pct", sum->rms_pct);
    pc_json_add_number(object, "error_before_pct", sum->before_pct);
}

static void add_law(cJSON *root, const char *name, const pc_bead_law *law, const errors *sum)
{
    cJSON *object = cJSON_AddObjectToObject(root, name);
    cJSON_AddNumberToObject(object, "factor", law->factor);
    pc_json_add_number(object, "current_power", law->current_power);
    pc_json_add_number(object, "voltage_power", law->voltage_power);
    pc_json_add_number(object, "speed_power", law->speed_power);
    pc_json_add_number(object, "wire_power", law->wire_power);
    add_errors(object, sum, "error_mm");
}

static void put_json(const bead_fit *fit, const result *found)
{
    const pc_process *process = &found->profile.process;
    cJSON *root = pc_start_fit_json();
    pc_json_add_number(root, "beads", (double)fit->trials.beads.count);
    add_law(root, "width", &process->bead.width, &found->width);
    add_law(root, "height", &process->bead.height, &found->height);
    pc_json_add_number(root, "voltage_offset_v", process->weld.voltage_offset_v);
    if (found->wire.name) {
        cJSON *wire = cJSON_AddObjectToObject(root, "wire");
        cJSON_AddNumberToObject(wire, "arc_melting_mm3_a_s", process->weld.arc_melting_mm3_a_s);
        cJSON_AddNumberToObject(wire, "joule_melting_mm5_a2_s",
                                process->weld.joule_melting_mm5_a2_s);
        add_errors(wire, &found->wire, "error_m_min");
    }
    pc_put_json(fit->job->out, root);
}

static void put_profile(const bead_fit *fit, const result *found)
{
    pc_buffer *out = fit->job->out;
    const errors *sizes[] = {&found->width, &found->height};
    for (size_t i = 0; i < PC_COUNT(sizes); i++)
        if (sizes[i]->name)
            pc_put_format(
                out, "# process.bead.%s, cross-validated on %zu beads: %.3f mm, %.1f%% RMS\n",
                sizes[i]->name, fit->trials.beads.count, sizes[i]->rms, sizes[i]->rms_pct);
    if (found->wire.name)
        pc_put_format(out, "# the melting rate, cross-validated likewise: %.3f m/min, %.1f%% RMS\n",
                      found->wire.rms, found->wire.rms_pct);
    pc_put_profile(out, &found->profile, fit->job->is_brief);
}

static bool validate_law(const pc_fit_job *job, const pc_bead_law *law, bool is_height)
{
    double steepest = fmax(fmax(fabs(law->current_power), fabs(law->voltage_power)),
                           fmax(fabs(law->speed_power), fabs(law->wire_power)));
    return (steepest <= LARGEST_POWER && fabs(log10(law->factor)) <= 12 &&
            (!is_height || law->speed_power <= -0.05)) ||
           pc_fail(job->report, pc_in_file(job->csv->file, 0), "fit",
                   "the %s would scale with current^%.2g, voltage^%.2g, speed^%.2g and wire^%.2g, "
                   "as no bead's does; check the columns",
                   is_height ? "height" : "width", law->current_power, law->voltage_power,
                   law->speed_power, law->wire_power);
}

static bool validate_melting(const pc_fit_job *job, const pc_weld *weld)
{
    return (weld->arc_melting_mm3_a_s >= PC_LEAST_ARC_MELTING &&
            weld->arc_melting_mm3_a_s <= PC_MOST_ARC_MELTING &&
            weld->joule_melting_mm5_a2_s <= PC_MOST_JOULE_MELTING) ||
           pc_fail(job->report, pc_in_file(job->csv->file, 0), "fit",
                   "no wire of %g mm melts at these speeds and currents; check the columns' units, "
                   "and wire_diameter_mm",
                   weld->wire_diameter_mm);
}

static void report_errors(const pc_fit_job *job, const errors *sum, const char *unit)
{
    if (sum->name)
        pc_say(job->report, sum->rms_pct > POOR_ERROR_PCT ? PC_WARNING : PC_NOTE,
               pc_in_file(job->csv->file, job->csv->lines.at[sum->worst_row]), "fit",
               "the %s of a bead that is left out of the fit is off by %.3f %s RMS, or %.1f%%; "
               "this one is the worst, at %.1f%%",
               sum->name, sum->rms, unit, sum->rms_pct, sum->worst_pct);
}

static bool fit_and_write(const bead_fit *fit)
{
    const pc_fit_job *job = fit->job;
    result found;
    fit_all(fit, &found);
    const pc_process *process = &found.profile.process;
    if (!validate_law(job, &process->bead.width, false) ||
        !validate_law(job, &process->bead.height, true) || !validate_melting(job, &process->weld))
        return false;
    report_errors(job, &found.width, "mm");
    report_errors(job, &found.height, "mm");
    report_errors(job, &found.wire, "m/min");
    (job->wants_json ? put_json : put_profile)(fit, &found);
    return true;
}

bool pc_fit_bead(const pc_fit_job *job)
{
    bead_fit fit = {job, .weld = job->profile->process.weld};
    /* The laws are an arc's, whatever else the profile is used for. */
    fit.weld.source = fit.weld.source == PC_LASER_SOURCE ? PC_MIG : fit.weld.source;
    pc_place file = pc_in_file(job->csv->file, 0);
    bool ok = pc_read_trials(&fit.trials, job->csv, &fit.weld, job->report) &&
              has_enough_beads(&fit, file) && choose_inputs(&fit, file) && fit_and_write(&fit);
    PC_FREE(&fit.trials.beads);
    return ok;
}
