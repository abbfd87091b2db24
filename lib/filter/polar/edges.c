/* A switching sensor closes on a circle round each magnet. This reads where it closed, and fits
   those circles. Their radii are free, since magnets differ in strength and depth. */
#include "filter/polar/scan.h"
#include "math/height/printout.h"
#include "math/solve/least_squares.h"

/* A printer reports the end of a stroke that met nothing as it does any place, to two decimals. */
#define STROKE_END_DEG 0.02
#define SAME_STROKE_MM 0.2
/* An edge that is further off its circle was a glitch on the wire. */
#define OUTLIER_MM 0.4
#define MAX_SPOT_RADIUS_MM 8.0
enum { MIN_EDGES = 4, MAX_EDGES = 256 };
enum { CENTRE_X, CENTRE_Y, RADIUS, UNKNOWNS };

bool pc_is_probe_log(pc_span text)
{
    return pc_span_has(text, "[PRB:") || (pc_span_has(text, "X:") && pc_span_has(text, " Z:"));
}

bool pc_is_touch_table(const pc_csv *table)
{
    return table->columns == 2 ||
           (table->has_header && table->columns <= 4 && pc_find_column(table, "z") >= 0 &&
            pc_find_column(table, "hall|field|signal|value") < 0);
}

/* Our firmware reports R and T as X and Y. */
static char reported_letter(const pc_polar *polar, int joint)
{
    char letter = (char)(strlen(polar->axes) == 2 ? pc_upper(polar->axes[joint]) : 'R');
    return (char)(letter == 'R' || letter == 'T' ? "XY"[joint] : letter);
}

static bool read_grbl_log(pc_edges *edges, pc_span text, const char *file, const pc_polar *polar,
                          pc_report *report)
{
    pc_rotary_touches touches = {0};
    bool turns_on_a = reported_letter(polar, 1) == 'A',
         is_swapped = reported_letter(polar, 0) == 'Y';
    bool ok = pc_read_switch_touches(&touches, text, file, turns_on_a, report);
    PC_EACH (touch, &touches)
        PC_PUSH(edges, (pc_joints){touch->mm[is_swapped],
                                   turns_on_a ? touch->a_deg : touch->mm[!is_swapped]});
    PC_FREE(&touches);
    return ok;
}

bool pc_read_logged_edges(pc_edges *edges, pc_span text, const char *file, const pc_polar *polar,
                          pc_report *report)
{
    if (pc_span_has(text, "[PRB:"))
        return read_grbl_log(edges, text, file, polar, report);
    /* M114: "X:103.00 Y:21.37 Z:1.00 E:0.00 Count X:32960 Y:8548 Z:400" */
    const char labels[2][3] = {{reported_letter(polar, 0), ':'}, {reported_letter(polar, 1), ':'}};
    pc_log_lines lines = {text, 0};
    for (pc_span line; pc_next_log_line(&lines, &line);) {
        pc_joints edge;
        if (pc_span_has(line, " Z:") && pc_numbers_after(line, labels[0], &edge.r_mm, 1) &&
            pc_numbers_after(line, labels[1], &edge.t_deg, 1))
            PC_PUSH(edges, edge);
    }
    return true;
}

bool pc_read_tabled_edges(pc_edges *edges, const pc_csv *table, const pc_polar *polar,
                          pc_report *report)
{
    bool is_swapped = reported_letter(polar, 0) == 'Y',
         has_a = reported_letter(polar, 1) == 'A' && pc_find_column(table, "a") >= 0;
    const char *const names[] = {is_swapped ? "y|r|radius" : "x|r|radius", has_a ? "a"
                                                                           : is_swapped
                                                                               ? "x|t|angle|theta"
                                                                               : "y|t|angle|theta"};
    size_t columns[PC_COUNT(names)];
    if (!pc_need_columns(table, names, PC_COUNT(names), columns, report))
        return false;
    for (size_t row = 0; row < table->rows; row++)
        PC_PUSH(edges,
                (pc_joints){pc_cell(table, row, columns[0]), pc_cell(table, row, columns[1])});
    return true;
}

static double off_circle_mm(pc_point point, const double *circle)
{
    return pc_distance(point, (pc_point){circle[CENTRE_X], circle[CENTRE_Y]}) - circle[RADIUS];
}

static void find_residuals(void *points, const double *circle, double *residuals)
{
    PC_EACH (point, (pc_points *)points)
        *residuals++ = off_circle_mm(*point, circle);
}

/* Drops the worst point until the rest agree. */
static bool fit_circle(pc_points *points, pc_point *centre)
{
    while (points->count >= MIN_EDGES) {
        pc_point mean = {0}, *worst = points->at;
        PC_EACH (point, points)
            mean = pc_along(mean, *point, 1 / (double)points->count);
        pc_fit fit = {find_residuals, points, (int)points->count, UNKNOWNS,
                      .unknowns = {mean.x, mean.y, pc_distance(mean, *worst)}};
        bool is_sound = pc_least_squares(&fit) && fit.unknowns[RADIUS] < MAX_SPOT_RADIUS_MM;
        /* A far point draws the circle to itself, so without one it is found from the mean. */
        const double *circle = is_sound ? fit.unknowns : (const double[]){mean.x, mean.y, 0};
        PC_EACH (point, points)
            if (fabs(off_circle_mm(*point, circle)) > fabs(off_circle_mm(*worst, circle)))
                worst = point;
        *centre = (pc_point){circle[CENTRE_X], circle[CENTRE_Y]};
        if (is_sound && fabs(off_circle_mm(*worst, circle)) < OUTLIER_MM)
            return isfinite(fit.deviations[CENTRE_X] + fit.deviations[CENTRE_Y]);
        *worst = points->at[--points->count];
    }
    return false;
}

/* False unless there are edges at two radii, since one chord leaves the centre open. */
static bool gather(const pc_edges *edges, const pc_polar *polar, const pc_polar_faults *faults,
                   const pc_peak *peak, pc_points *points)
{
    double t_deg = pc_magnet_t_deg(polar, peak->pass, peak->magnet),
           within_deg = pc_half_stroke_deg(polar, peak->pass) - STROKE_END_DEG, low_mm = INFINITY,
           high_mm = -INFINITY;
    points->count = 0;
    PC_EACH (edge, edges) {
        if (pc_pass_at(polar, edge->r_mm) != peak->pass || points->count == MAX_EDGES ||
            !(fabs(remainder(edge->t_deg - t_deg, PC_FULL_TURN_DEG)) < within_deg))
            continue;
        PC_PUSH(points, pc_true_position(faults, edge->r_mm, edge->t_deg));
        low_mm = fmin(low_mm, edge->r_mm);
        high_mm = fmax(high_mm, edge->r_mm);
    }
    return high_mm - low_mm > SAME_STROKE_MM;
}

void pc_centre_edges(const pc_edges *edges, const pc_polar *polar, const pc_polar_faults *faults,
                     pc_peaks *peaks)
{
    pc_points points = {0};
    for (int pass = 0; pass < PC_PASSES; pass++) {
        for (int magnet = 0; magnet < polar->magnets; magnet++) {
            pc_peak peak = {.pass = pass, .magnet = magnet};
            pc_point centre;
            if (!gather(edges, polar, faults, &peak, &points) || !fit_circle(&points, &centre))
                continue;
            peak.at = pc_joints_for(faults, centre, pc_pass_r_mm(polar, pass) < 0);
            PC_PUSH(peaks, peak);
        }
    }
    PC_FREE(&points);
}
