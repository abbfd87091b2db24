/* Polar calibration: fits the machine's faults by nonlinear least squares, so that each peak lies
   on its magnet. Outliers are dropped one at a time. */
#include "filter/polar/scan.h"
#include "math/solve/least_squares.h"

/* A peak is dropped if it is this many times as far off as the rest, and also beyond a floor. */
#define OUTLIER_RATIO 4.0
#define OUTLIER_FLOOR_MM 0.05
#define MAX_DEVIATION_MM 0.1
#define MAX_RMS_MM 0.3
enum { MIN_PEAKS = 4, MIN_IN_A_PASS = 2, MAX_LOG_BYTES = 16 << 20 };
enum { OFFSET_X, OFFSET_Y, R_ZERO, T_ZERO, ARM_MISS, UNKNOWNS };

typedef struct {
    pc_calibration *result;
    const pc_polar *polar;
} problem;

static pc_polar_faults faults_of(const double *values)
{
    return (pc_polar_faults){values[OFFSET_X], values[OFFSET_Y], values[ARM_MISS], values[R_ZERO],
                             values[T_ZERO]};
}

static bool has_both_passes(const pc_calibration *result)
{
    return result->found[0] >= MIN_IN_A_PASS && result->found[1] >= MIN_IN_A_PASS;
}

static void find_residuals(void *context, const double *unknowns, double *residuals)
{
    const problem *work = context;
    const pc_polar *polar = work->polar;
    double values[UNKNOWNS];
    memcpy(values, unknowns, ARM_MISS * sizeof *values);
    values[ARM_MISS] =
        has_both_passes(work->result) ? unknowns[ARM_MISS] : polar->faults.arm_miss_mm;
    pc_polar_faults faults = faults_of(values);
    PC_EACH (peak, &work->result->peaks) {
        if (peak->pass < 0)
            continue;
        pc_point seen = pc_true_position(&faults, peak->at.r_mm, peak->at.t_deg);
        peak->residual_mm = pc_along(seen, pc_heading(PC_TAU * peak->magnet / polar->magnets),
                                     -fabs(pc_pass_r_mm(polar, peak->pass)));
        *residuals++ = peak->residual_mm.x;
        *residuals++ = peak->residual_mm.y;
    }
}

static double bearing_rad(const pc_peak *peak)
{
    return remainder(peak->at.t_deg * PC_RAD_PER_DEG + (peak->at.r_mm < 0 ? PC_PI : 0), PC_TAU);
}

/* Returns the zero of T that the peaks suggest, within half the angle between two magnets. */
static double match_peaks(pc_calibration *result, const pc_polar *polar)
{
    pc_point phase = {0};
    PC_EACH (peak, &result->peaks) {
        peak->pass = pc_pass_at(polar, peak->at.r_mm);
        if (peak->pass >= 0) {
            result->found[peak->pass]++;
            phase = pc_along(phase, pc_heading(polar->magnets * bearing_rad(peak)),
                             fabs(peak->at.r_mm));
        }
    }
    double first_rad = atan2(phase.y, phase.x) / polar->magnets;
    PC_EACH (peak, &result->peaks)
        peak->magnet = (int)(lround((bearing_rad(peak) - first_rad) / PC_TAU * polar->magnets) +
                             polar->magnets) %
                       polar->magnets;
    return -first_rad / PC_RAD_PER_DEG;
}

static double norm_of(pc_point vector)
{
    return hypot(vector.x, vector.y);
}

static bool drop_worst(pc_calibration *result, int count)
{
    pc_peak *worst = NULL;
    double sum_sq = 0;
    PC_EACH (peak, &result->peaks) {
        sum_sq += peak->pass < 0 ? 0 : pc_dot(peak->residual_mm, peak->residual_mm);
        worst =
            peak->pass >= 0 && (!worst || norm_of(peak->residual_mm) > norm_of(worst->residual_mm))
                ? peak
                : worst;
    }
    double worst_mm = worst ? norm_of(worst->residual_mm) : 0;
    if (!worst || worst_mm < OUTLIER_FLOOR_MM ||
        worst_mm < OUTLIER_RATIO * sqrt(fmax(0, sum_sq - worst_mm * worst_mm) / (count - 1)))
        return false;
    result->found[worst->pass]--;
    worst->pass = -1;
    return true;
}

static void keep_result(pc_calibration *result, const pc_fit *fit, const pc_polar *polar)
{
    result->faults = faults_of(fit->unknowns);
    result->deviations = faults_of(fit->deviations);
    result->rms_mm = fit->rms * sqrt(2);
    if (has_both_passes(result))
        return;
    /* One ring cannot tell the arm's miss from the zero of T. If the profile has the first, the fit
       has used it. If not, both keep the profile's values, and the offset is rotated to match. */
    pc_polar_faults *faults = &result->faults;
    faults->arm_miss_mm = polar->faults.arm_miss_mm;
    result->deviations.arm_miss_mm = NAN;
    if (faults->arm_miss_mm != 0)
        return;
    pc_point offset =
        pc_times((pc_point){faults->offset_x_mm, faults->offset_y_mm},
                 pc_heading((polar->faults.t_zero_deg - faults->t_zero_deg) * PC_RAD_PER_DEG));
    *faults = (pc_polar_faults){offset.x, offset.y, polar->faults.arm_miss_mm, faults->r_zero_mm,
                                polar->faults.t_zero_deg};
    result->deviations.t_zero_deg = NAN;
}

static bool fit_peaks(pc_calibration *result, const pc_polar *polar, pc_place file,
                      pc_report *report)
{
    problem work = {result, polar};
    pc_fit fit = {find_residuals, &work, .unknowns = {[T_ZERO] = match_peaks(result, polar)}};
    double *scratch = pc_alloc(2 * result->peaks.count, sizeof *scratch);
    bool ok = true;
    do {
        fit.count = 2 * (result->found[0] + result->found[1]);
        fit.unknown_count = has_both_passes(result) ? UNKNOWNS : ARM_MISS;
        ok = fit.count >= 2 * MIN_PEAKS && pc_least_squares(&fit);
        find_residuals(&work, fit.unknowns, scratch);
    } while (ok && drop_worst(result, fit.count / 2));
    free(scratch);
    if (!ok)
        return pc_fail(report, file, "scan",
                       "of %zu peaks, %d lie on the rings, and the fit needs %d; check the "
                       "sensor's height and the profile's ring_mm",
                       result->peaks.count, fit.count / 2, MIN_PEAKS);
    keep_result(result, &fit, polar);
    const pc_polar_faults *deviations = &result->deviations;
    if (result->rms_mm > MAX_RMS_MM)
        return pc_fail(report, file, "scan",
                       "the peaks lie %.2f mm from where any such machine would put them; check "
                       "the profile's magnets, ring_mm and steps",
                       result->rms_mm);
    return fmax(fmax(deviations->offset_x_mm, deviations->offset_y_mm), deviations->r_zero_mm) <=
               MAX_DEVIATION_MM ||
           pc_fail(report, file, "scan",
                   "this scan cannot determine the offset or the zero of R to %g mm; it must go "
                   "all the way round",
                   MAX_DEVIATION_MM);
}

/* The first fit takes the spots as round in R and T, which they are only on a true machine. */
static bool fit_edges(pc_calibration *result, const pc_edges *edges, const pc_polar *polar,
                      pc_place file, pc_report *report)
{
    pc_polar_faults faults = {0};
    for (int round = 0; round < 2; round++) {
        PC_FREE(&result->peaks);
        *result = (pc_calibration){0};
        pc_centre_edges(edges, polar, &faults, &result->peaks);
        if (result->peaks.count < MIN_PEAKS)
            return pc_fail(
                report, file, "scan",
                "these %zu touches go round %zu magnets, and the fit needs %d; lower the "
                "sensor until it switches 1.5 mm or more from a magnet's middle, and "
                "give --fit the profile that --scan had",
                edges->count, result->peaks.count, MIN_PEAKS);
        if (!fit_peaks(result, polar, file, report))
            return false;
        faults = result->faults;
    }
    return true;
}

bool pc_calibrate(pc_calibration *result, pc_input *input, const pc_polar *polar)
{
    *result = (pc_calibration){0};
    pc_report *report = input->report;
    pc_place file = pc_in_file(input->name, 0);
    pc_input_begin_text(input);
    pc_span text = pc_input_peek(input, MAX_LOG_BYTES);
    bool is_log = pc_span_length(text) < MAX_LOG_BYTES && pc_is_probe_log(text);
    pc_csv table = {0};
    pc_edges edges = {0};
    bool ok = !input->failed && (is_log || pc_read_csv(&table, input));
    if (ok && !is_log)
        pc_convert_units(&table);
    if (ok && (is_log || pc_is_touch_table(&table)))
        ok = (is_log ? pc_read_logged_edges(&edges, text, input->name, polar, report)
                     : pc_read_tabled_edges(&edges, &table, polar, report)) &&
             fit_edges(result, &edges, polar, file, report);
    else if (ok)
        ok =
            pc_find_peaks(&table, &result->peaks, report) && fit_peaks(result, polar, file, report);
    PC_FREE(&edges);
    pc_free_csv(&table);
    return ok;
}

void pc_put_estimate(pc_buffer *out, const char *prefix, const char *name, double value,
                     double deviation, const char *unit)
{
    if (isnan(deviation))
        pc_put_format(out, "%s%-9s not determined by one ring; left at %g %s\n", prefix, name,
                      value, unit);
    else
        pc_put_format(out, "%s%-9s %8.4f +/- %.4f %s\n", prefix, name, value, deviation, unit);
}

void pc_put_calibration_summary(pc_buffer *out, const pc_calibration *result, const pc_polar *polar,
                                const char *prefix)
{
    const pc_polar_faults *faults = &result->faults, *deviations = &result->deviations;
    for (int pass = 0; pass < PC_PASSES && !isnan(pc_pass_r_mm(polar, pass)); pass++) {
        double r_mm = pc_pass_r_mm(polar, pass);
        pc_put_format(out, "%sring of %g mm%s: %d of %d magnets; residuals in um:", prefix,
                      fabs(r_mm), r_mm < 0 ? ", from beyond the axis" : "", result->found[pass],
                      polar->magnets);
        for (int magnet = 0; magnet < polar->magnets; magnet++) {
            const pc_peak *found = NULL;
            PC_EACH (peak, &result->peaks)
                found = peak->pass == pass && peak->magnet == magnet ? peak : found;
            if (found)
                pc_put_number(out, " ", norm_of(found->residual_mm) * 1000, 0);
            else
                pc_put(out, " -");
        }
        pc_put(out, "\n");
    }
    pc_put_format(out, "%sresidual  %8.4f mm rms; %zu stray peaks left out\n", prefix,
                  result->rms_mm,
                  result->peaks.count - (size_t)(result->found[0] + result->found[1]));
    pc_put_estimate(out, prefix, "offset X", faults->offset_x_mm, deviations->offset_x_mm, "mm");
    pc_put_estimate(out, prefix, "offset Y", faults->offset_y_mm, deviations->offset_y_mm, "mm");
    pc_put_estimate(out, prefix, "R zero", faults->r_zero_mm, deviations->r_zero_mm, "mm");
    pc_put_estimate(out, prefix, "arm miss", faults->arm_miss_mm, deviations->arm_miss_mm, "mm");
    pc_put_estimate(out, prefix, "T zero", faults->t_zero_deg, deviations->t_zero_deg, "degrees");
    if (isnan(deviations->t_zero_deg))
        pc_put_format(out,
                      "%sfor those two, run --figure and --calipers, and then this fit again "
                      "with that profile\n",
                      prefix);
}
