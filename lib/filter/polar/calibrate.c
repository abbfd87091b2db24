/* Polar calibration: fits the machine's faults by nonlinear least squares, so that each peak lies
   on its magnet. Outliers are dropped one at a time. */
#include "filter/polar/scan.h"
#include "math/solve/least_squares.h"

#define MAX_FROM_RING_MM 4.0
/* A peak is dropped if it is this many times as far off as the rest, and also beyond a floor. */
#define OUTLIER_RATIO 4.0
#define OUTLIER_FLOOR_MM 0.05
#define MAX_DEVIATION_MM 0.1
#define MAX_RMS_MM 0.3
enum { MIN_PEAKS = 4, MIN_ON_INNER_RING = 2 };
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

static bool has_both_rings(const pc_calibration *result)
{
    return result->found[0] >= MIN_ON_INNER_RING && result->found[1] >= MIN_ON_INNER_RING;
}

static void find_residuals(void *context, const double *unknowns, double *residuals)
{
    const problem *work = context;
    const pc_polar *polar = work->polar;
    double values[UNKNOWNS];
    memcpy(values, unknowns, ARM_MISS * sizeof *values);
    values[ARM_MISS] =
        has_both_rings(work->result) ? unknowns[ARM_MISS] : polar->faults.arm_miss_mm;
    pc_polar_faults faults = faults_of(values);
    PC_EACH (peak, &work->result->peaks) {
        if (peak->ring < 0)
            continue;
        pc_point seen = pc_true_position(&faults, hypot(peak->at.x, peak->at.y),
                                         atan2(peak->at.y, peak->at.x) / PC_RAD_PER_DEG);
        peak->residual_mm = pc_along(seen, pc_heading(PC_TAU * peak->magnet / polar->magnets),
                                     -(peak->ring ? polar->inner_ring_mm : polar->ring_mm));
        *residuals++ = peak->residual_mm.x;
        *residuals++ = peak->residual_mm.y;
    }
}

/* Returns the zero of T that the peaks suggest, within half the angle between two magnets. */
static double match_peaks(pc_calibration *result, const pc_polar *polar)
{
    pc_point phase = {0};
    PC_EACH (peak, &result->peaks) {
        double radius_mm = hypot(peak->at.x, peak->at.y);
        peak->ring = fabs(radius_mm - polar->ring_mm) < MAX_FROM_RING_MM         ? 0
                     : fabs(radius_mm - polar->inner_ring_mm) < MAX_FROM_RING_MM ? 1
                                                                                 : -1;
        if (peak->ring >= 0) {
            result->found[peak->ring]++;
            phase = pc_along(phase, pc_heading(polar->magnets * atan2(peak->at.y, peak->at.x)),
                             radius_mm);
        }
    }
    double first_rad = atan2(phase.y, phase.x) / polar->magnets;
    PC_EACH (peak, &result->peaks)
        peak->magnet =
            (int)(lround((atan2(peak->at.y, peak->at.x) - first_rad) / PC_TAU * polar->magnets) +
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
        sum_sq += peak->ring < 0 ? 0 : pc_dot(peak->residual_mm, peak->residual_mm);
        worst =
            peak->ring >= 0 && (!worst || norm_of(peak->residual_mm) > norm_of(worst->residual_mm))
                ? peak
                : worst;
    }
    double worst_mm = worst ? norm_of(worst->residual_mm) : 0;
    if (!worst || worst_mm < OUTLIER_FLOOR_MM ||
        worst_mm < OUTLIER_RATIO * sqrt(fmax(0, sum_sq - worst_mm * worst_mm) / (count - 1)))
        return false;
    result->found[worst->ring]--;
    worst->ring = -1;
    return true;
}

static void keep_result(pc_calibration *result, const pc_fit *fit, const pc_polar *polar)
{
    result->faults = faults_of(fit->unknowns);
    result->deviations = faults_of(fit->deviations);
    result->rms_mm = fit->rms * sqrt(2);
    if (has_both_rings(result))
        return;
    /* One ring cannot tell the arm's miss from the zero of T, so both keep the profile's values,
       and the offset is rotated to match. */
    pc_polar_faults *faults = &result->faults;
    pc_point offset =
        pc_times((pc_point){faults->offset_x_mm, faults->offset_y_mm},
                 pc_heading((polar->faults.t_zero_deg - faults->t_zero_deg) * PC_RAD_PER_DEG));
    *faults = (pc_polar_faults){offset.x, offset.y, polar->faults.arm_miss_mm, faults->r_zero_mm,
                                polar->faults.t_zero_deg};
    result->deviations.arm_miss_mm = result->deviations.t_zero_deg = NAN;
}

bool pc_calibrate(pc_calibration *result, const pc_csv *scan, const pc_polar *polar,
                  pc_report *report)
{
    *result = (pc_calibration){0};
    if (!pc_find_peaks(scan, &result->peaks, report))
        return false;
    pc_place file = pc_in_file(scan->file, 0);
    problem work = {result, polar};
    pc_fit fit = {find_residuals, &work, .unknowns = {[T_ZERO] = match_peaks(result, polar)}};
    double *scratch = pc_alloc(2 * result->peaks.count, sizeof *scratch);
    bool ok = true;
    do {
        fit.count = 2 * (result->found[0] + result->found[1]);
        fit.unknown_count = has_both_rings(result) ? UNKNOWNS : ARM_MISS;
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

static void put_estimate(pc_buffer *out, const char *prefix, const char *name, double value,
                         double deviation, const char *unit)
{
    if (isnan(deviation))
        pc_put_format(out,
                      "%s%-9s not determined: it takes a second ring of magnets; left at %g %s\n",
                      prefix, name, value, unit);
    else
        pc_put_format(out, "%s%-9s %8.4f +/- %.4f %s\n", prefix, name, value, deviation, unit);
}

void pc_put_calibration_summary(pc_buffer *out, const pc_calibration *result, const pc_polar *polar,
                                const char *prefix)
{
    const pc_polar_faults *faults = &result->faults, *deviations = &result->deviations;
    for (int ring = 0; ring < (isnan(polar->inner_ring_mm) ? 1 : 2); ring++) {
        pc_put_format(out, "%sring of %g mm: %d of %d magnets; residuals in um:", prefix,
                      ring ? polar->inner_ring_mm : polar->ring_mm, result->found[ring],
                      polar->magnets);
        for (int magnet = 0; magnet < polar->magnets; magnet++) {
            const pc_peak *found = NULL;
            PC_EACH (peak, &result->peaks)
                found = peak->ring == ring && peak->magnet == magnet ? peak : found;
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
    put_estimate(out, prefix, "offset X", faults->offset_x_mm, deviations->offset_x_mm, "mm");
    put_estimate(out, prefix, "offset Y", faults->offset_y_mm, deviations->offset_y_mm, "mm");
    put_estimate(out, prefix, "R zero", faults->r_zero_mm, deviations->r_zero_mm, "mm");
    put_estimate(out, prefix, "arm miss", faults->arm_miss_mm, deviations->arm_miss_mm, "mm");
    put_estimate(out, prefix, "T zero", faults->t_zero_deg, deviations->t_zero_deg, "degrees");
}
