/* Curve flattening by recursive subdivision, and G5's Bezier curves. */
#include <math.h>
#include <string.h>

#include "core/gcode/internal.h"
#include "core/gcode/move.h"

#define CHORD_TOLERANCE_MM 0.002
/* A cubic may cross its chord in the middle, so it is split into spans first. */
enum { BEZIER_SPANS = 4, MAX_HALVINGS = 10, LENGTH_SAMPLES = 16 };

typedef struct {
    pc_interp *interp;
    const pc_move *whole;
    pc_curve *curve;
    const void *context;
    double seconds_per_mm; /* under G93 */
} curve_flattener;

static double distance_mm(const double *a, const double *b)
{
    return hypot(hypot(a[PC_X] - b[PC_X], a[PC_Y] - b[PC_Y]), a[PC_Z] - b[PC_Z]);
}

/* The distance of a point from a chord. */
static double sag_mm(const pc_move *chord, const double *point)
{
    double along = 0, length_sq = 0, nearest[PC_AXES];
    for (int i = 0; i < 3; i++) {
        along += (point[i] - chord->from[i]) * (chord->to[i] - chord->from[i]);
        length_sq += (chord->to[i] - chord->from[i]) * (chord->to[i] - chord->from[i]);
    }
    pc_move_point(chord, length_sq > 0 ? pc_clamp(along / length_sq, 0, 1) : 0, nearest);
    return distance_mm(point, nearest);
}

static void subdivide(const curve_flattener *flattener, double from, double to, int halvings)
{
    pc_move chord;
    pc_begin_move(flattener->interp, &chord, PC_MOVE_LINE);
    if (to < 1)
        flattener->curve(flattener->context, to, chord.to);
    else
        memcpy(chord.to, flattener->whole->to, sizeof chord.to);
    double worst_mm = 0, point[PC_AXES];
    for (int quarter = 1; quarter < 4 && worst_mm <= CHORD_TOLERANCE_MM; quarter++) {
        flattener->curve(flattener->context, from + (to - from) * quarter / 4, point);
        worst_mm = fmax(worst_mm, sag_mm(&chord, point));
    }
    if (worst_mm > CHORD_TOLERANCE_MM && halvings < MAX_HALVINGS) {
        subdivide(flattener, from, (from + to) / 2, halvings + 1);
        subdivide(flattener, (from + to) / 2, to, halvings + 1);
        return;
    }
    chord.placed_to = flattener->whole->placed_to;
    chord.needs_start = flattener->whole->needs_start | flattener->whole->commanded;
    chord.needs_start &= PC_XYZ_MASK;
    chord.duration_s = flattener->seconds_per_mm * pc_move_length(&chord);
    chord.feed_mm_min = flattener->seconds_per_mm > 0 ? PC_S_PER_MIN / flattener->seconds_per_mm
                                                      : flattener->whole->feed_mm_min;
    pc_finish_move(flattener->interp, &chord);
}

void pc_finish_curve(pc_interp *interp, const pc_move *whole, pc_curve *curve, const void *context,
                     int spans)
{
    curve_flattener flattener = {interp, whole, curve, context, 0};
    double length_mm = 0, last[PC_AXES], point[PC_AXES];
    memcpy(last, whole->from, sizeof last);
    for (int i = 1; whole->duration_s > 0 && i <= spans * LENGTH_SAMPLES; i++) {
        curve(context, (double)i / (spans * LENGTH_SAMPLES), point);
        length_mm += distance_mm(last, point);
        memcpy(last, point, sizeof last);
    }
    flattener.seconds_per_mm = length_mm > 0 ? whole->duration_s / length_mm : 0;
    if (whole->jumps)
        memcpy(interp->position, whole->from, sizeof interp->position);
    for (int i = 0; i < spans; i++)
        subdivide(&flattener, (double)i / spans, (i + 1.0) / spans, 0);
}

typedef struct {
    pc_move whole;
    double control[2][2];
} bezier;

static void point_on_bezier(const void *context, double t, double point[PC_AXES])
{
    const bezier *curve = context;
    const pc_move *whole = &curve->whole;
    double u = 1 - t;
    pc_move_point(whole, t, point);
    for (int i = 0; i < 2; i++)
        point[i] = u * u * (u * whole->from[i] + 3 * t * curve->control[0][i]) +
                   t * t * (3 * u * curve->control[1][i] + t * whole->to[i]);
}

static void read_offset(const pc_interp *interp, const pc_block *block, char first, double *offset)
{
    for (int i = 0; i < 2; i++)
        offset[i] = pc_word(block, (char)(first + i), 0) * pc_unit_mm(interp);
    pc_rotate(offset, interp->frames.total_deg);
}

static bool has_both(const pc_block *block, char first)
{
    return pc_has(block, first) && pc_has(block, (char)(first + 1));
}

/* I and J lead from the start to the first control point, and P and Q from the end to the second.
   A G5 without I and J goes on in the direction in which the last one ended. */
bool pc_run_spline(pc_interp *interp, const pc_block *block, int column, pc_fault *fault)
{
    bool is_cubic = interp->motion->argument == 3,
         is_printer = pc_has_trait(interp, PC_HAS_DEFAULT_FEED);
    bool continues = is_cubic && !is_printer && !pc_has(block, 'I') && !pc_has(block, 'J');
    bezier curve;
    pc_move *whole = &curve.whole;
    pc_begin_move(interp, whole, PC_MOVE_LINE);
    if (!pc_set_target(interp, block, pc_moving_words(interp, block), whole, fault) ||
        !pc_set_feed(interp, block, whole, column, fault))
        return false;
    bool is_whole = (continues ? interp->spline_tangent[0] != 0 || interp->spline_tangent[1] != 0
                               : has_both(block, 'I')) &&
                    (!is_cubic || has_both(block, 'P')) && whole->to[PC_Z] == whole->from[PC_Z];
    if (interp->plane != PC_PLANE_XY || !(is_whole || is_printer))
        return pc_refuse(fault, PC_FAULT_SPLINE_WORDS, column);

    double lead[2], tail[2];
    read_offset(interp, block, 'I', lead);
    read_offset(interp, block, 'P', tail);
    for (int i = 0; i < 2; i++) {
        double control = whole->from[i] + (continues ? interp->spline_tangent[i] : lead[i]);
        /* Degree elevation: the cubic's control points lie 2/3 of the way to the quadratic's. */
        curve.control[0][i] = is_cubic ? control : (whole->from[i] + 2 * control) / 3;
        curve.control[1][i] = is_cubic ? whole->to[i] + tail[i] : (whole->to[i] + 2 * control) / 3;
        interp->spline_tangent[i] = is_cubic ? -tail[i] : 0;
    }
    pc_finish_curve(interp, whole, point_on_bezier, &curve, BEZIER_SPANS);
    return true;
}
