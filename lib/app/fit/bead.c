/* Fits the bead's two power laws by log-linear regression, with leave-one-out cross-validation. */
#include <math.h>

#include "app/fit/fit.h"
#include "math/solve/linear.h"
#include "model/bead/bead.h"

#define MIN_SPAN 1.02 /* between the greatest value and the least, to count as varied */
#define MIN_EIGENVALUE 0.01
#define POOR_ERROR_PCT 10.0
#define LARGEST_POWER 10.0
enum { CURRENT, VOLTAGE, SPEED, WIDTH, HEIGHT, COLUMNS, INPUTS = WIDTH };
enum { SPARE_BEADS = 2, MAX_BEADS = 2000 };

static const char *const NAMES[] = {"current|i|amps|welding_current", "voltage|u|volts|arc_voltage",
                                    "feed_mm_min|feed|f|speed|v|travel|travel_speed",
                                    "width|b|w|bead_width", "height|h|bead_height"};

typedef struct {
    double logs[COLUMNS];
} bead;

typedef struct {
    PC_ARRAY(bead) beads;
    double least[COLUMNS], most[COLUMNS], mean[COLUMNS]; /* of the logarithms */
    bool is_varied[INPUTS];
} trials;

static bool read_trials(trials *all, const pc_csv *csv, pc_report *report)
{
    size_t columns[COLUMNS];
    if (!pc_need_columns(csv, NAMES, COLUMNS, columns, report))
        return false;
    double unit =
        !csv->has_header || pc_find_choice("f|feed", pc_span_of(csv->names[columns[SPEED]])) >= 0
            ? 1
            : pc_speed_unit_mm_min(csv, columns[SPEED]);
    if (isnan(unit))
        return pc_fail(
            report, pc_in_file(csv->file, csv->header_line), "table",
            "the column '%s' needs its unit in its name: mm/min, cm/min, m/min, mm/s or m/h",
            csv->names[columns[SPEED]]);
    if (csv->rows > MAX_BEADS)
        return pc_fail(report, pc_in_file(csv->file, 0), "limit", "a fit is limited to %d beads",
                       MAX_BEADS);
    for (size_t row = 0; row < csv->rows; row++) {
        bead one;
        for (int i = 0; i < COLUMNS; i++) {
            static const double most[] = {2000, 100, 1e6, 200, 100};
            double value = pc_cell(csv, row, columns[i]) * (i == SPEED ? unit : 1),
                   least = i < INPUTS ? 1 : 0.01;
            if (!(value >= least && value <= most[i]))
                return pc_fail(report, pc_in_file(csv->file, csv->lines.at[row]), "table",
                               "'%s' is %g, and must be from %g to %g; check the column's unit",
                               csv->names[columns[i]], value, least, most[i]);
            one.logs[i] = log(value);
            all->least[i] = row ? fmin(all->least[i], one.logs[i]) : one.logs[i];
            all->most[i] = row ? fmax(all->most[i], one.logs[i]) : one.logs[i];
            all->mean[i] += one.logs[i] / (double)csv->rows;
        }
        PC_PUSH(&all->beads, one);
    }
    return true;
}

/* An input that was not varied keeps the power that it has in `powers`. */
static pc_equations normal_equations(const trials *all, int size, const bead *left_out,
                                     const double *powers)
{
    pc_equations system = {.count = 1};
    PC_EACH (one, &all->beads) {
        double row[1 + INPUTS] = {1}, wanted = one->logs[size];
        system.count = 1;
        for (int i = 0; i < INPUTS; i++) {
            if (all->is_varied[i])
                row[system.count++] = one->logs[i] - all->mean[i];
            else
                wanted -= powers[i] * (one->logs[i] - all->mean[i]);
        }
        pc_add_equation(&system, row, wanted, one != left_out);
    }
    return system;
}

static pc_bead_law fit_law(const trials *all, int size, const bead *left_out,
                           const pc_bead_law *prior)
{
    double powers[] = {prior->current_power, prior->voltage_power, prior->speed_power},
           unknowns[1 + INPUTS];
    pc_equations system = normal_equations(all, size, left_out, powers);
    pc_solve_equations(&system, 1e-12, unknowns);
    for (int i = 0, next = 1; i < INPUTS; i++)
        powers[i] = all->is_varied[i] ? round(unknowns[next++] * 1e5) / 1e5 : powers[i];
    pc_bead_law law = {1, powers[CURRENT], powers[VOLTAGE], powers[SPEED]};
    law.factor = exp(unknowns[0]) / pc_bead_size_mm(&law, exp(all->mean[CURRENT]),
                                                    exp(all->mean[VOLTAGE]), exp(all->mean[SPEED]));
    return law;
}

/* The least eigenvalue of the inputs' correlations. */
static double least_eigenvalue(const trials *all)
{
    pc_equations system = normal_equations(all, WIDTH, NULL, (double[INPUTS]){0}), scaled = system;
    int count = system.count;
    for (int i = 0; i < count * count; i++)
        scaled.matrix[i] /=
            sqrt(system.matrix[i / count * (count + 1)] * system.matrix[i % count * (count + 1)]);
    double values[1 + INPUTS], vectors[(1 + INPUTS) * (1 + INPUTS)];
    pc_eigendecompose(&scaled, values, vectors);
    return values[0];
}

static bool choose_inputs(trials *all, pc_place file, pc_report *report)
{
    size_t needed = 1 + SPARE_BEADS;
    for (int i = 0; i < INPUTS; i++) {
        needed += all->is_varied[i] = all->most[i] - all->least[i] > log(MIN_SPAN);
        if (!all->is_varied[i])
            pc_warn(report, file, "not-varied",
                    "all beads have one %s, so its powers stay the profile's",
                    (const char *[]){"current", "voltage", "speed"}[i]);
    }
    if (all->beads.count < needed)
        return pc_fail(report, file, "fit",
                       "%zu beads are too few to fit and to check; measure %zu at the least",
                       all->beads.count, needed);
    if (all->is_varied[VOLTAGE] && least_eigenvalue(all) < MIN_EIGENVALUE) {
        all->is_varied[VOLTAGE] = false;
        pc_warn(report, file, "not-varied",
                "the voltage follows the other settings, so its powers stay the profile's");
    }
    return least_eigenvalue(all) >= MIN_EIGENVALUE ||
           pc_fail(report, file, "fit",
                   "current and speed rise and fall together, so their effects cannot be told "
                   "apart; vary one alone");
}

typedef struct {
    const char *name;
    pc_bead_law law;
    double error_mm, error_pct, worst_pct; /* of each bead, by a fit to all the others */
    size_t worst_row;
} result;

static result fit_size(const trials *all, int size, const pc_bead_law *prior)
{
    result found = {size == WIDTH ? "width" : "height", .law = fit_law(all, size, NULL, prior)};
    PC_EACH (one, &all->beads) {
        pc_bead_law law = fit_law(all, size, one, prior);
        double error_mm = pc_bead_size_mm(&law, exp(one->logs[CURRENT]), exp(one->logs[VOLTAGE]),
                                          exp(one->logs[SPEED])) -
                          exp(one->logs[size]),
               error_pct = 100 * fabs(error_mm) / exp(one->logs[size]);
        found.error_mm = hypot(found.error_mm, error_mm / sqrt((double)all->beads.count));
        found.error_pct = hypot(found.error_pct, error_pct / sqrt((double)all->beads.count));
        found.worst_row =
            error_pct > found.worst_pct ? (size_t)(one - all->beads.at) : found.worst_row;
        found.worst_pct = fmax(found.worst_pct, error_pct);
    }
    return found;
}

static void put_json(const pc_fit_job *job, const trials *all, const result *sizes)
{
    cJSON *root = pc_start_fit_json();
    pc_json_add_number(root, "beads", (double)all->beads.count);
    for (const result *size = sizes; size < sizes + 2; size++) {
        cJSON *law = cJSON_AddObjectToObject(root, size->name);
        cJSON_AddNumberToObject(law, "factor", size->law.factor);
        pc_json_add_number(law, "current_power", size->law.current_power);
        pc_json_add_number(law, "voltage_power", size->law.voltage_power);
        pc_json_add_number(law, "speed_power", size->law.speed_power);
        pc_json_add_number(law, "error_mm", size->error_mm);
        pc_json_add_number(law, "error_pct", size->error_pct);
    }
    pc_put_json(job->out, root);
}

static void put_profile(const pc_fit_job *job, const trials *all, const result *sizes)
{
    pc_profile fitted = *job->profile;
    fitted.process.bead = (pc_bead_model){sizes[0].law,
                                          sizes[1].law,
                                          exp(all->least[CURRENT]),
                                          exp(all->most[CURRENT]),
                                          exp(all->least[VOLTAGE]),
                                          exp(all->most[VOLTAGE]),
                                          exp(all->least[SPEED]),
                                          exp(all->most[SPEED])};
    for (const result *size = sizes; size < sizes + 2; size++)
        pc_put_format(job->out,
                      "# process.bead.%s, cross-validated on %zu beads: %.3f mm, %.1f%% RMS\n",
                      size->name, all->beads.count, size->error_mm, size->error_pct);
    pc_put_profile(job->out, &fitted, job->is_brief);
}

static bool validate_law(const pc_fit_job *job, const result *size, bool is_height)
{
    const pc_bead_law *law = &size->law;
    if (fmax(fmax(fabs(law->current_power), fabs(law->voltage_power)), fabs(law->speed_power)) >
            LARGEST_POWER ||
        fabs(log10(law->factor)) > 12 || (is_height && law->speed_power > -0.05))
        return pc_fail(job->report, pc_in_file(job->csv->file, 0), "fit",
                       "the %s would scale with current^%.2g, voltage^%.2g and speed^%.2g, as no "
                       "bead's does; check the columns",
                       size->name, law->current_power, law->voltage_power, law->speed_power);
    pc_say(job->report, size->error_pct > POOR_ERROR_PCT ? PC_WARNING : PC_NOTE,
           pc_in_file(job->csv->file, job->csv->lines.at[size->worst_row]), "fit",
           "the %s of a bead that is left out of the fit is off by %.3f mm RMS, or %.1f%%; this "
           "one is the worst, at %.1f%%",
           size->name, size->error_mm, size->error_pct, size->worst_pct);
    return true;
}

bool pc_fit_bead(const pc_fit_job *job)
{
    const pc_bead_model *prior = &job->profile->process.bead;
    trials all = {0};
    bool ok = read_trials(&all, job->csv, job->report) &&
              choose_inputs(&all, pc_in_file(job->csv->file, 0), job->report);
    if (ok) {
        result sizes[] = {fit_size(&all, WIDTH, &prior->width),
                          fit_size(&all, HEIGHT, &prior->height)};
        ok = validate_law(job, &sizes[0], false) && validate_law(job, &sizes[1], true);
        if (ok)
            (job->wants_json ? put_json : put_profile)(job, &all, sizes);
    }
    PC_FREE(&all.beads);
    return ok;
}
