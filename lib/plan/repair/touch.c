/* The scan's place on the machine, from points that are known in both: Horn's closed form with
   unit quaternions. */
#include "base/csv/csv.h"
#include "core/gcode/block.h"
#include "math/geometry/shape.h"
#include "math/solve/linear.h"
#include "plan/repair/frame.h"

/* Across their line, touches must spread by this much, or an error of 0.1 mm rolls the part by
   degrees. */
#define MIN_SPREAD_MM 1.0
#define MIN_SPREAD_SHARE 0.02
#define MIN_TOUCH_NOISE_MM 0.17 /* 0.1 on each axis; three touches hide most of their errors */
#define UNLIKELY_SCALE 1.2
enum { MIN_TOUCHES = 3, MAX_TOUCHES = 1000, COLUMNS = 6, NONE = MAX_TOUCHES };

typedef struct {
    pc_vector scanned, touched;
    long line;
} touch;
typedef PC_ARRAY(touch) touch_list;

static touch centres_of(const touch_list *touches, size_t left_out)
{
    touch sum = {0};
    double share = 1 / (double)(touches->count - (left_out != NONE));
    for (size_t i = 0; i < touches->count; i++) {
        sum.scanned = pc_along3(sum.scanned, touches->at[i].scanned, i == left_out ? 0 : share);
        sum.touched = pc_along3(sum.touched, touches->at[i].touched, i == left_out ? 0 : share);
    }
    return sum;
}

static pc_transform fit_rigid(const touch_list *touches, size_t left_out)
{
    touch centre = centres_of(touches, left_out);
    pc_vector s[3] = {0};
    for (size_t i = 0; i < touches->count; i++)
        for (int axis = 0; i != left_out && axis < 3; axis++)
            s[axis] = pc_along3(s[axis], pc_minus3(touches->at[i].touched, centre.touched),
                                touches->at[i].scanned.at[axis] - centre.scanned.at[axis]);
    // clang-format off
    pc_equations horn = {4, .matrix = {
        s[0].x + s[1].y + s[2].z, 0, 0, 0,
        s[1].z - s[2].y, s[0].x - s[1].y - s[2].z, 0, 0,
        s[2].x - s[0].z, s[0].y + s[1].x, s[1].y - s[0].x - s[2].z, 0,
        s[0].y - s[1].x, s[2].x + s[0].z, s[1].z + s[2].y, s[2].z - s[0].x - s[1].y}};
    // clang-format on
    double values[4], vectors[4][4];
    pc_eigendecompose(&horn, values, &vectors[0][0]);
    pc_vector axis = pc_xyz(vectors[3][1], vectors[3][2], vectors[3][3]);
    pc_transform fit = pc_rotation_about(
        centre.scanned, pc_scaled3(pc_unit3(axis), 2 * atan2(pc_length3(axis), vectors[3][0])));
    pc_shift(&fit, pc_minus3(centre.touched, centre.scanned));
    return fit;
}

static double residual_mm(const pc_transform *fit, const touch *one)
{
    return sqrt(pc_distance3_sq(pc_transformed(fit, one->scanned), one->touched));
}

static double worst_residual_mm(const touch_list *touches, size_t left_out)
{
    pc_transform fit = fit_rigid(touches, left_out);
    double worst_mm = 0;
    for (size_t i = 0; i < touches->count; i++)
        worst_mm = fmax(worst_mm, i == left_out ? 0 : residual_mm(&fit, &touches->at[i]));
    return worst_mm;
}

static void scale_scanned(touch_list *touches, pc_vector factors)
{
    PC_EACH (one, touches)
        for (int axis = 0; axis < 3; axis++)
            one->scanned.at[axis] *= factors.at[axis];
}

/* The median ratio of distances on the machine to those in the scan. */
static double apparent_scale(const touch_list *touches)
{
    pc_reals ratios = {0};
    PC_EACH (one, touches)
        for (const touch *other = touches->at; other < one; other++)
            PC_PUSH(&ratios, sqrt(pc_distance3_sq(one->touched, other->touched) /
                                  fmax(pc_distance3_sq(one->scanned, other->scanned), 1e-30)));
    double low = pc_quantile(ratios.at, ratios.count, 0.2), high = pc_take_quantile(&ratios, 0.8);
    return high < UNLIKELY_SCALE * low ? sqrt(low * high) : NAN;
}

static bool read_touches(touch_list *touches, const char *path, pc_report *report)
{
    static const char *const names[COLUMNS] = {"x|scan_x",  "y|scan_y",  "z|scan_z",
                                               "machine_x", "machine_y", "machine_z"};
    pc_csv csv;
    size_t columns[COLUMNS];
    bool ok =
        pc_load_csv(&csv, path, report) && pc_need_columns(&csv, names, COLUMNS, columns, report);
    if (ok && !csv.has_header && pc_count_value_columns(&csv) != COLUMNS)
        ok = pc_fail(report, pc_in_file(path, csv.lines.at[0]), "touch",
                     "this row has %zu values; name the columns in a first line, among them "
                     "x,y,z,machine_x,machine_y,machine_z",
                     csv.columns);
    if (ok && (csv.rows < MIN_TOUCHES || csv.rows > MAX_TOUCHES))
        ok = pc_fail(report, pc_in_file(path, 0), "touch",
                     "this has %zu touches, and needs from %d to %d; four or more check each other",
                     csv.rows, MIN_TOUCHES, MAX_TOUCHES);
    for (size_t row = 0; ok && row < csv.rows; row++) {
        touch one = {.line = csv.lines.at[row]};
        for (size_t axis = 0; axis < 3; axis++) {
            one.scanned.at[axis] = pc_cell(&csv, row, columns[axis]);
            one.touched.at[axis] = pc_cell(&csv, row, columns[3 + axis]);
        }
        PC_PUSH(touches, one);
        ok = pc_length3(one.scanned) + pc_length3(one.touched) < PC_LARGEST_VALUE ||
             pc_fail(report, pc_in_file(path, one.line), "limit", "a coordinate is over %g",
                     PC_LARGEST_VALUE);
    }
    pc_free_csv(&csv);
    return ok;
}

static void measure_spread(pc_touch_fit *fit, const touch_list *touches)
{
    pc_equations scatter = {.count = 3};
    fit->centre = centres_of(touches, NONE).touched;
    PC_EACH (one, touches)
        pc_add_equation(&scatter, pc_minus3(one->touched, fit->centre).at, 0,
                        1 / (double)touches->count);
    double vectors[3][3];
    pc_eigendecompose(&scatter, fit->spreads_mm, &vectors[0][0]);
    for (int i = 0; i < 3; i++) {
        fit->spreads_mm[i] = sqrt(fabs(fit->spreads_mm[i]));
        fit->axes[i] = pc_xyz(vectors[i][0], vectors[i][1], vectors[i][2]);
    }
}

/* Names each touch without which the others fit. */
static bool report_outliers(touch_list *touches, double tolerance_mm, const char *path,
                            pc_report *report)
{
    double worst_mm = worst_residual_mm(touches, NONE);
    scale_scanned(touches, pc_xyz(-1, 1, 1));
    bool is_mirrored = worst_residual_mm(touches, NONE) <= tolerance_mm;
    scale_scanned(touches, pc_xyz(-1, 1, 1));
    if (is_mirrored)
        return pc_fail(report, pc_in_file(path, 0), "mirrored",
                       "the touches fit only a mirror image of the scan; check for an axis that "
                       "counts the other way, or two columns that are swapped");
    pc_indices suspects = {0};
    for (size_t i = 0; i < touches->count; i++)
        if (worst_residual_mm(touches, i) <= tolerance_mm)
            PC_PUSH(&suspects, i);
    PC_EACH (index, &suspects) {
        pc_transform others = fit_rigid(touches, *index);
        pc_place place = pc_in_file(path, touches->at[*index].line);
        if (suspects.count == 1 && touches->count > MIN_TOUCHES)
            pc_say(report, PC_ERROR, place, "touch",
                   "point %zu does not fit: it is %.2f mm from where the others put it; correct "
                   "it, or touch it again",
                   *index + 1, residual_mm(&others, &touches->at[*index]));
        else
            pc_say(report, PC_ERROR, place, "touch",
                   "point %zu may be the one that does not fit, since the others agree without "
                   "it; check it, and add a touch to be sure",
                   *index + 1);
    }
    if (!suspects.count)
        pc_say(report, PC_ERROR, pc_in_file(path, 0), "touch",
               "the touches are up to %.2f mm off, over the --touch-tolerance of %g, and no one "
               "point is the cause; check their order and units, and touch them again",
               worst_mm, tolerance_mm);
    PC_FREE(&suspects);
    return false;
}

static bool fit_and_validate(pc_touch_fit *fit, touch_list *touches, double tolerance_mm,
                             const char *path, pc_report *report)
{
    measure_spread(fit, touches);
    if (fit->spreads_mm[1] < fmax(MIN_SPREAD_MM, MIN_SPREAD_SHARE * fit->spreads_mm[2]))
        return pc_fail(report, pc_in_file(path, 0), "collinear",
                       "the touches lie on one line, about which the part could still turn; add a "
                       "point well off that line");
    fit->to_machine = fit_rigid(touches, NONE);
    double squares = 0;
    PC_EACH (one, touches) {
        PC_PUSH(&fit->residuals_mm, residual_mm(&fit->to_machine, one));
        squares += pow(PC_LAST(&fit->residuals_mm), 2);
        pc_say(report, PC_NOTE, pc_in_file(path, one->line), "touch",
               "point %zu has a residual of %.3f mm", fit->residuals_mm.count,
               PC_LAST(&fit->residuals_mm));
    }
    fit->rms_mm = sqrt(squares / (double)touches->count);
    return worst_residual_mm(touches, NONE) <= tolerance_mm ||
           report_outliers(touches, tolerance_mm, path, report);
}

bool pc_fit_touches(pc_touch_fit *fit, const char *path, double scan_scale, double tolerance_mm,
                    pc_report *report)
{
    *fit = (pc_touch_fit){0};
    touch_list touches = {0};
    bool ok = read_touches(&touches, path, report);
    double scale = ok ? apparent_scale(&touches) : NAN;
    if (ok && !(fabs(log(scale)) < fabs(log(scale / scan_scale)))) {
        scale_scanned(&touches, pc_xyz(scan_scale, scan_scale, scan_scale));
        scale /= scan_scale;
    }
    if (fabs(log(scale)) > log(UNLIKELY_SCALE) && isfinite(log(scale)))
        ok = pc_fail(report, pc_in_file(path, 0), "units",
                     "the points lie %.4g times as far apart on the machine as in the scan; give "
                     "the machine's in mm, and the scan's unit with --scan-scale",
                     scale);
    ok = ok && fit_and_validate(fit, &touches, tolerance_mm, path, report);
    PC_FREE(&touches);
    return ok;
}

/* Fitzpatrick's target registration error: TRE^2 = FLE^2 / N (1 + 1/3 sum of d_k^2 / f_k^2), where
   d_k is the place's distance from principal axis k, and f_k is the touches' RMS distance from it.
   The residuals give the error of a touch: FLE^2 = RMS^2 N / (N - 2). */
double pc_touch_error_mm(const pc_touch_fit *fit, pc_vector place)
{
    double count = (double)fit->residuals_mm.count, lever = 1;
    pc_vector offset = pc_minus3(place, fit->centre);
    for (int k = 0; k < 3; k++)
        lever += pow(pc_length3(pc_cross3(offset, fit->axes[k])), 2) / 3 /
                 (pow(fit->spreads_mm[(k + 1) % 3], 2) + pow(fit->spreads_mm[(k + 2) % 3], 2));
    return fmax(fit->rms_mm * sqrt(count / (count - 2)), MIN_TOUCH_NOISE_MM) * sqrt(lever / count);
}
