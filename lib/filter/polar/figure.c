/* Writes the figure, and fits its readings by nonlinear least squares. The model takes each post's
   outer wall through the faulty machine, since a post near the axis does not stay round. */
#include "filter/polar/figure.h"

#include "filter/polar/convert.h"
#include "filter/polar/scan.h"
#include "job/post/path.h"
#include "job/stream/marks.h"
#include "math/solve/least_squares.h"

/* The longest reading, 128 mm, suits calipers of 150. */
#define OUTER_MM 60.0
#define LEAST_OUTER_MM 35.0
#define INNER_MM 15.0
#define RIM_MM 12.0 /* from a post's middle to the table's edge, with room for a skirt */
#define POST_RADIUS_MM 4.0
#define POST_HEIGHT_MM 4.0
/* Thin bars join the posts. The jaws stay above them, and above the first layer's bulge. */
#define BASE_HEIGHT_MM 0.6
#define BAR_WIDTH_MM 3.0
/* A notch faces the axis, where no jaw touches, and takes the seam. */
#define NOTCH_DEPTH_MM 1.0
enum { POST_CORNERS = 96, NOTCH_CORNERS = 4, WALL_SAMPLES = 180 };

#define MAX_FROM_NOMINAL_MM 8.0
#define MAX_RESIDUAL_MM 0.15
#define MAX_FAULT_MM 3.0
#define USUAL_SCALE_PCT 1.0
/* Rounding to 0.05 mm scatters a reading by this much, however well the readings agree. */
#define LEAST_SCATTER_MM 0.015

enum { RIGHT, FAR, LEFT, NEAR, POSTS, X_LINE, Y_LINE };
enum { R_ZERO, ARM_MISS, SWELL, SCALE, OFFSET_X, OFFSET_Y, T_ZERO, UNKNOWNS };

static const struct {
    int from, to;
    const char *name;
} READINGS[PC_CALIPER_READINGS] = {
    {LEFT, RIGHT, "left to right"},   {FAR, NEAR, "far to near"},
    {LEFT, FAR, "left to far"},       {FAR, RIGHT, "far to right"},
    {RIGHT, NEAR, "right to near"},   {NEAR, LEFT, "near to left"},
    {LEFT, LEFT, "left alone"},       {RIGHT, RIGHT, "right alone"},
    {X_LINE, LEFT, "X line to left"}, {X_LINE, RIGHT, "X line to right"},
    {Y_LINE, FAR, "Y line to far"},   {Y_LINE, NEAR, "Y line to near"}};

bool pc_parse_caliper_readings(void *readings, pc_span text)
{
    pc_caliper_readings *typed = readings;
    text = pc_trim(text);
    typed->count = pc_parse_reals(text, ',', typed->mm, PC_SHAPE_READINGS)     ? PC_SHAPE_READINGS
                   : pc_parse_reals(text, ',', typed->mm, PC_CALIPER_READINGS) ? PC_CALIPER_READINGS
                                                                               : 0;
    if (typed->count)
        return true;
    while (text.at < text.end && typed->count < PC_CALIPER_READINGS) {
        pc_span word =
            pc_span_has(text, ";") ? pc_trim(pc_take_field(&text, ';')) : pc_take_word(&text);
        word.end -= word.at < word.end && word.end[-1] == ',';
        if (!pc_parse_real(word, &typed->mm[typed->count++]))
            return false;
    }
    return text.at == text.end &&
           (typed->count == PC_SHAPE_READINGS || typed->count == PC_CALIPER_READINGS);
}

static double outer_mm(const pc_profile *profile)
{
    return fmin(OUTER_MM, floor(profile->machine.table_radius_mm - RIM_MM));
}

static pc_point middle_of(const pc_profile *profile, int post)
{
    return pc_along((pc_point){0}, pc_heading(post * PC_TAU / POSTS),
                    post == RIGHT || post == LEFT ? outer_mm(profile) : INNER_MM);
}

static bool check_profile(const pc_profile *profile, pc_report *report)
{
    if (profile->process.kind != PC_FDM)
        return pc_fail(report, (pc_place){0}, "profile",
                       "the figure is printed, and this profile is not a printer's; give one that "
                       "extends polar");
    if (profile->process.bead_width_mm > POST_RADIUS_MM / 2)
        return pc_fail(report, (pc_place){0}, "profile",
                       "the figure's posts of %g mm need a bead of %g mm or less",
                       2 * POST_RADIUS_MM, POST_RADIUS_MM / 2);
    return outer_mm(profile) >= LEAST_OUTER_MM ||
           pc_fail(report, (pc_place){0}, "profile",
                   "the figure needs a table with a radius of %g mm or more",
                   LEAST_OUTER_MM + RIM_MM);
}

static void put_post(pc_buffer *out, pc_point middle, int post, double z_mm)
{
    pc_point corners[POST_CORNERS];
    double inward_rad = post * PC_TAU / POSTS + PC_PI;
    size_t count = 0;
    corners[count++] = pc_along(middle, pc_heading(inward_rad), POST_RADIUS_MM - NOTCH_DEPTH_MM);
    for (int i = NOTCH_CORNERS; i <= POST_CORNERS - NOTCH_CORNERS; i++)
        corners[count++] =
            pc_along(middle, pc_heading(inward_rad + i * PC_TAU / POST_CORNERS), POST_RADIUS_MM);
    pc_post_outline(out, (pc_ring){corners, count}, z_mm);
}

static void put_bar(pc_buffer *out, pc_point from, pc_point to, double z_mm)
{
    pc_point left = pc_times(pc_direction(from, to), (pc_point){0, BAR_WIDTH_MM / 2});
    pc_point corners[] = {pc_minus(from, left), pc_minus(to, left), pc_along(to, left, 1),
                          pc_along(from, left, 1)};
    pc_post_outline(out, (pc_ring){corners, PC_COUNT(corners)}, z_mm);
}

bool pc_put_figure(pc_buffer *out, const pc_profile *profile, const pc_profile_spec *spec,
                   pc_report *report)
{
    if (!check_profile(profile, report))
        return false;
    double axis_mm[2], height_mm = profile->process.layer_height_mm;
    pc_bed_centre(&profile->machine, axis_mm);
    pc_point middles[POSTS];
    for (int post = 0; post < POSTS; post++)
        middles[post] = pc_along(middle_of(profile, post), (pc_point){axis_mm[0], axis_mm[1]}, 1);
    pc_put_begin_mark(out);
    pc_put_profile_marks(out, spec);
    pc_put_faults_as_corrected(out, &profile->machine.polar.faults);
    pc_post_line(out, PC_POST_MM);
    pc_post_line(out, PC_POST_ABSOLUTE);
    for (long layer = 0; ((double)layer + 0.5) * height_mm < POST_HEIGHT_MM; layer++) {
        double z_mm = (double)(layer + 1) * height_mm;
        pc_put_layer_marks(out, layer, z_mm, height_mm);
        for (int post = 0; post < POSTS; post++) {
            put_post(out, middles[post], post, z_mm);
            if (layer == 0 || z_mm - height_mm / 2 < BASE_HEIGHT_MM)
                put_bar(out, middles[post], middles[(post + 1) % POSTS], z_mm);
        }
    }
    pc_put_end_mark(out);
    return true;
}

/* Where the machine that `unknowns` describe puts a point. */
static pc_point printed_at(const double *unknowns, pc_point wanted)
{
    const pc_polar_faults faults = {unknowns[OFFSET_X], unknowns[OFFSET_Y], unknowns[ARM_MISS],
                                    unknowns[R_ZERO], unknowns[T_ZERO]};
    pc_joints joints = pc_joints_for(&(pc_polar_faults){0}, wanted, false);
    return pc_true_position(&faults, joints.r_mm, joints.t_deg);
}

/* How far a post reaches along a direction. */
static double reach_mm(const pc_profile *profile, const double *unknowns, int post, pc_point along)
{
    double half_bead_mm = profile->process.bead_width_mm / 2, most_mm = -INFINITY;
    for (int i = 0; i < WALL_SAMPLES; i++) {
        pc_point wall = pc_along(middle_of(profile, post), pc_heading(i * PC_TAU / WALL_SAMPLES),
                                 POST_RADIUS_MM - half_bead_mm);
        most_mm = fmax(most_mm, pc_dot(along, printed_at(unknowns, wall)));
    }
    return (most_mm + half_bead_mm) * (1 + unknowns[SCALE] / 100) + unknowns[SWELL] / 2;
}

/* The jaws are square to the line between two posts. One post is taken from far to near. */
static double predict_mm(const pc_profile *profile, const double *unknowns, int reading)
{
    int from = READINGS[reading].from, to = READINGS[reading].to;
    if (from > POSTS)
        return reach_mm(profile, unknowns, to, (pc_point){from == Y_LINE, from == X_LINE});
    pc_point along = from == to ? (pc_point){0, 1}
                                : pc_direction(printed_at(unknowns, middle_of(profile, from)),
                                               printed_at(unknowns, middle_of(profile, to)));
    return reach_mm(profile, unknowns, to, along) +
           reach_mm(profile, unknowns, from, (pc_point){-along.x, -along.y});
}

static double nominal_mm(const pc_profile *profile, int reading)
{
    return predict_mm(profile, (const double[UNKNOWNS]){0}, reading);
}

void pc_put_figure_advice(pc_buffer *out, const pc_profile *profile)
{
    pc_put(out, "Print this, and lay it posts up with its long way from left to right.\n"
                "Measure over the outsides of the posts, above the bars, in this order:\n");
    for (int i = 0; i < PC_SHAPE_READINGS; i++)
        pc_put_format(
            out, "  %d. %-14s about %6.2f mm%s\n", i + 1, READINGS[i].name, nominal_mm(profile, i),
            READINGS[i].from == READINGS[i].to ? ", from its far side to its near one" : "");
    pc_put(out, "Then give the eight readings to recenter --calipers, with the same profile.\n"
                "To find where the axis lies on the table too, see recenter(1) before you take the "
                "figure off.\n");
}

typedef struct {
    const pc_profile *profile;
    const double *readings_mm;
    int count;
} problem;

static int count_unknowns(int readings)
{
    return readings == PC_CALIPER_READINGS ? UNKNOWNS : OFFSET_X;
}

static void find_residuals(void *context, const double *unknowns, double *residuals)
{
    const problem *work = context;
    double values[UNKNOWNS] = {0};
    memcpy(values, unknowns, (size_t)count_unknowns(work->count) * sizeof *values);
    for (int i = 0; i < work->count; i++)
        residuals[i] = work->readings_mm[i] - predict_mm(work->profile, values, i);
}

static bool check_readings(const problem *work, pc_report *report)
{
    for (int i = 0; i < work->count; i++)
        if (!(fabs(work->readings_mm[i] - nominal_mm(work->profile, i)) <
              fmin(MAX_FROM_NOMINAL_MM,
                   i < PC_SHAPE_READINGS ? nominal_mm(work->profile, i) / 4 : (double)INFINITY)))
            return pc_fail(report, (pc_place){0}, "calipers",
                           "reading %d, %s, is %g, and should be about %.1f mm; measure over the "
                           "outsides of the posts, in the order that --figure prints",
                           i + 1, READINGS[i].name, work->readings_mm[i],
                           nominal_mm(work->profile, i));
    return true;
}

static bool check_fit(const pc_figure_fit *result, pc_report *report)
{
    int worst = 0;
    for (int i = 0; i < result->count; i++)
        worst = fabs(result->residuals_mm[i]) > fabs(result->residuals_mm[worst]) ? i : worst;
    if (fabs(result->residuals_mm[worst]) > MAX_RESIDUAL_MM)
        return pc_fail(report, (pc_place){0}, "calipers",
                       "the readings disagree by %.2f mm, most of all reading %d, %s; measure "
                       "again: 3 and 5 should be alike, as should 4 and 6, and 7 and 8; if they "
                       "are not, check the table's steps and backlash",
                       fabs(result->residuals_mm[worst]), worst + 1, READINGS[worst].name);
    if (fmax(fabs(result->r_zero_mm.value), fabs(result->arm_miss_mm.value)) > MAX_FAULT_MM)
        return pc_fail(report, (pc_place){0}, "calipers",
                       "these readings put the zero of R at %.1f mm and the arm's miss at %.1f; "
                       "adjust the machine to within %g mm, and print the figure again",
                       result->r_zero_mm.value, result->arm_miss_mm.value, MAX_FAULT_MM);
    if (fabs(result->scale_pct.value) > USUAL_SCALE_PCT)
        pc_warn(report, (pc_place){0}, "calipers",
                "the figure is %.1f%% too %s, which is more than plastic shrinks; check the "
                "arm's steps per mm",
                fabs(result->scale_pct.value), result->scale_pct.value > 0 ? "large" : "small");
    return true;
}

bool pc_fit_figure(pc_figure_fit *result, const pc_caliper_readings *readings,
                   const pc_profile *profile, pc_report *report)
{
    problem work = {profile, readings->mm, readings->count};
    *result = (pc_figure_fit){.count = work.count};
    pc_fit fit = {find_residuals, &work, work.count, .unknown_count = count_unknowns(work.count)};
    if (!check_profile(profile, report) || !check_readings(&work, report))
        return false;
    if (!pc_least_squares(&fit))
        return pc_fail(report, (pc_place){0}, "calipers",
                       "no machine fits these readings; measure again");
    find_residuals(&work, fit.unknowns, result->residuals_mm);
    double scatter_mm = fit.rms * sqrt((double)fit.count / (fit.count - fit.unknown_count)),
           widening = scatter_mm > 0 ? fmax(1, LEAST_SCATTER_MM / scatter_mm) : 1;
    pc_fitted *const fitted[UNKNOWNS] = {
        &result->r_zero_mm,   &result->arm_miss_mm, &result->swell_mm,  &result->scale_pct,
        &result->offset_x_mm, &result->offset_y_mm, &result->t_zero_deg};
    for (int i = 0; i < fit.unknown_count; i++)
        *fitted[i] = (pc_fitted){(double)pc_round(fit.unknowns[i] * 1e4) / 1e4,
                                 fit.deviations[i] * widening};
    return check_fit(result, report);
}

void pc_put_figure_summary(pc_buffer *out, const pc_figure_fit *result, const char *prefix)
{
    pc_put_format(out, "%scalipers: residuals in um:", prefix);
    for (int i = 0; i < result->count; i++)
        pc_put_number(out, " ", result->residuals_mm[i] * 1000, 0);
    pc_put(out, "\n");
    const struct {
        const char *name, *unit;
        pc_fitted fitted;
    } rows[UNKNOWNS] = {
        {"R zero", "mm", result->r_zero_mm},
        {"arm miss", "mm", result->arm_miss_mm},
        {"swell", "mm, of a post's width; not corrected", result->swell_mm},
        {"scale", "%, by shrinkage or the arm's steps; not corrected", result->scale_pct},
        {"offset X", "mm", result->offset_x_mm},
        {"offset Y", "mm", result->offset_y_mm},
        {"T zero", "degrees", result->t_zero_deg}};
    for (int i = 0; i < count_unknowns(result->count); i++)
        pc_put_estimate(out, prefix, rows[i].name, rows[i].fitted.value, rows[i].fitted.deviation,
                        rows[i].unit);
}
