#include "job/macros/nurbs.h"

#include <math.h>
#include <string.h>

#include "core/gcode/move.h"
#include "core/gcode/target.h"

enum { MIN_ORDER = 3, MAX_ORDER = 10, MAX_POINTS = 10000, PIECES_PER_SPAN = 4, XY = 3 };

/* The knots are uniform, and clamped so that the curve ends on its first and last points. */
static double knot(const pc_nurbs *nurbs, int index)
{
    return pc_clamp(index - nurbs->order + 1, 0, (double)nurbs->points.count - nurbs->order + 1);
}

/* De Boor's algorithm, in homogeneous coordinates. */
static void point_on_nurbs(const void *context, double share, double point[PC_AXES])
{
    const pc_nurbs *nurbs = context;
    int order = nurbs->order, spans = (int)nurbs->points.count - order + 1;
    double u = share * spans, blend[MAX_ORDER][3] = {{0}};
    int first = PC_MIN((int)u, spans - 1);
    for (int i = 0; i < order; i++) {
        pc_control_point control = nurbs->points.at[first + i];
        memcpy(blend[i],
               (double[]){control.x * control.weight, control.y * control.weight, control.weight},
               sizeof blend[i]);
    }
    for (int level = 1; level < order; level++) {
        for (int i = order - 1; i >= level; i--) {
            double low = knot(nurbs, first + i),
                   t = (u - low) / (knot(nurbs, first + i + order - level) - low);
            for (int k = 0; k < 3; k++)
                blend[i][k] = (1 - t) * blend[i - 1][k] + t * blend[i][k];
        }
    }
    memcpy(point, nurbs->whole.from, sizeof nurbs->whole.from);
    point[PC_X] = blend[order - 1][0] / blend[order - 1][2];
    point[PC_Y] = blend[order - 1][1] / blend[order - 1][2];
}

/* A P alone on the first line is the weight of the start. */
static bool add_point(pc_nurbs *nurbs, pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    uint32_t words = pc_moving_words(interp, block), axes = words & PC_AXIS_WORDS;
    double weight = pc_word(block, 'P', nurbs->points.count ? 0 : 1),
           order = pc_word(block, 'L', 0);
    int column = pc_column_of(block, words);
    if (order > MAX_ORDER || nurbs->points.count == MAX_POINTS)
        return pc_refuse(fault, PC_FAULT_NURBS_SIZE, column);
    if (weight <= 0 || interp->plane != PC_PLANE_XY ||
        (axes != (PC_BIT('X') | PC_BIT('Y')) && (axes || nurbs->points.count)))
        return pc_refuse(fault, PC_FAULT_SPLINE_WORDS, column);
    if (!nurbs->points.count) {
        nurbs->order = MIN_ORDER;
        PC_PUSH(&nurbs->points,
                {interp->position[PC_X], interp->position[PC_Y], axes ? 1 : weight});
    }
    nurbs->order = order > MIN_ORDER ? (int)order : nurbs->order;
    pc_move *whole = &nurbs->whole;
    pc_begin_move(interp, whole, PC_MOVE_LINE);
    if (!axes)
        return true;
    if (!pc_set_target(interp, block, axes, whole, fault) ||
        !pc_set_feed(interp, block, whole, column, fault))
        return false;
    PC_PUSH(&nurbs->points, {whole->to[PC_X], whole->to[PC_Y], weight});
    return true;
}

bool pc_run_nurbs(pc_nurbs *nurbs, pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE);
    bool is_open = interp->motion && interp->motion->op == PC_OP_NURBS,
         ends = once && once->op == PC_OP_END_NURBS;
    if (is_open && pc_moving_words(interp, block) && !add_point(nurbs, interp, block, fault))
        return false;
    if (!ends && (is_open || !nurbs->points.count))
        return true;
    bool is_whole =
        ends && is_open && nurbs->points.count && (int)nurbs->points.count >= nurbs->order;
    if (is_whole) {
        nurbs->whole.needs_start |= XY;
        pc_finish_curve(interp, &nurbs->whole, point_on_nurbs, nurbs,
                        PIECES_PER_SPAN * ((int)nurbs->points.count - nurbs->order + 1));
        interp->motion = NULL;
    }
    nurbs->points.count = 0;
    return is_whole || pc_refuse(fault, PC_FAULT_NURBS_OPEN, 1);
}
