#include "job/macros/corner.h"

#include <string.h>

#include "core/gcode/move.h"

#define STRAIGHT_WITHIN_RAD 1e-4
/* Rounding in a program's last digit must not make a corner too large for its move. */
#define FIT_SLACK_MM 1e-3

static pc_locus offset_locus(const pc_move *move, const double *end, double left_mm)
{
    pc_point tangent = pc_tangent_at(move, end);
    pc_locus locus = pc_locus_at(move, end, tangent);
    if (move->kind == PC_MOVE_ARC)
        locus.radius_mm =
            fmax(PC_TINY_MM, locus.radius_mm - (move->sweep_rad < 0 ? -left_mm : left_mm));
    else
        locus.point = pc_along(locus.point, pc_left_normal(tangent), left_mm);
    return locus;
}

static pc_point closest_point(pc_locus locus, pc_point to)
{
    pc_point direction = pc_minus(to, locus.point);
    return locus.radius_mm > 0
               ? pc_along(locus.point, direction,
                          locus.radius_mm / sqrt(pc_dot(direction, direction)))
               : pc_along(locus.point, locus.direction, pc_dot(direction, locus.direction));
}

/* The fillet's centre is where the two moves cross once each is offset by its radius. */
static bool find_fillet(const pc_move *last, const pc_move *next, double left_mm, pc_point ends[2],
                        pc_move *fillet)
{
    pc_point centre;
    if (!pc_intersect_loci(offset_locus(last, last->to, left_mm),
                           offset_locus(next, next->from, left_mm), pc_in_plane(last, last->to),
                           &centre))
        return false;
    ends[0] = closest_point(offset_locus(last, last->to, 0), centre);
    ends[1] = closest_point(offset_locus(next, next->from, 0), centre);
    fillet->kind = PC_MOVE_ARC;
    fillet->centre[0] = centre.x;
    fillet->centre[1] = centre.y;
    fillet->sweep_rad = pc_angle_between(pc_minus(ends[0], centre), pc_minus(ends[1], centre));
    return true;
}

/* A chamfer's ends lie its size away from the corner. */
static bool find_chamfer(const pc_move *last, const pc_move *next, double size_mm, pc_point ends[2])
{
    pc_locus around = {pc_in_plane(last, last->to), .radius_mm = size_mm},
             before = offset_locus(last, last->to, 0), after = offset_locus(next, next->from, 0);
    return pc_intersect_loci(around, before, pc_along(around.point, before.direction, -size_mm),
                             &ends[0]) &&
           pc_intersect_loci(around, after, pc_along(around.point, after.direction, size_mm),
                             &ends[1]);
}

/* False if that takes more than there is of the move. */
static bool shorten(pc_move *move, double *end, pc_point to)
{
    pc_point tangent = pc_tangent_at(move, end);
    double direction =
        move->kind == PC_MOVE_ARC ? copysign(pc_arc_radius(move, end), move->sweep_rad) : 0;
    pc_shift_end(move, end, to);
    double left_mm =
        move->kind == PC_MOVE_ARC
            ? move->sweep_rad * direction
            : pc_dot(pc_minus(pc_in_plane(move, move->to), pc_in_plane(move, move->from)), tangent);
    /* Nothing of an arc must not be taken for all of a circle. */
    move->kind = left_mm < FIT_SLACK_MM ? PC_MOVE_LINE : move->kind;
    move->duration_s = 0;
    return left_mm > -FIT_SLACK_MM;
}

static void emit(const pc_corners *corners, pc_action action, const pc_move *move)
{
    action.move = move;
    corners->sink(corners->context, &action);
}

/* What stood between the two moves runs after the corner. */
static void release(pc_corners *corners, const pc_move *link)
{
    PC_EACH (held, &corners->held) {
        held->action.text = held->text;
        emit(corners, held->action, held == corners->held.at ? &held->move : NULL);
        if (held == corners->held.at && link)
            emit(corners, held->action, link);
    }
    pc_free_held(&corners->held);
}

static bool is_level_cut(const pc_move *move)
{
    int normal = pc_plane_axes(move->plane)[2];
    return (move->kind == PC_MOVE_LINE || move->kind == PC_MOVE_ARC) && !move->sync &&
           !move->jumps && pc_moves_in_plane(move) && move->from[normal] == move->to[normal] &&
           pc_move_turn_deg(move) == 0;
}

static void cut_corner(pc_corners *corners, pc_move *next)
{
    pc_move *last = &corners->held.at[0].move, link = *last;
    if (!is_level_cut(last) || !is_level_cut(next) || next->plane != last->plane) {
        corners->error =
            "a corner is rounded or chamfered only between two level cuts in the plane";
        release(corners, NULL);
        return;
    }
    double bend_rad =
        pc_angle_between(pc_tangent_at(last, last->to), pc_tangent_at(next, next->from));
    if (fabs(bend_rad) < STRAIGHT_WITHIN_RAD) {
        release(corners, NULL);
        return;
    }
    pc_point ends[2];
    link.kind = PC_MOVE_LINE;
    link.duration_s = 0;
    bool fits = fabs(bend_rad) < PC_PI - STRAIGHT_WITHIN_RAD &&
                (corners->size_mm > 0
                     ? find_fillet(last, next, copysign(corners->size_mm, bend_rad), ends, &link)
                     : find_chamfer(last, next, -corners->size_mm, ends));
    pc_move before = *last, after = *next;
    if (!fits || !shorten(&before, before.to, ends[0]) || !shorten(&after, after.from, ends[1])) {
        corners->error =
            "the radius or chamfer where this move starts is too large for its two moves";
        release(corners, NULL);
        return;
    }
    const uint8_t *axis = pc_plane_axes(link.plane);
    before.needs_start |= (uint8_t)(before.commanded ? 1U << axis[0] | 1U << axis[1] : 0);
    *last = before;
    *next = after;
    memcpy(link.from, last->to, sizeof link.from);
    memcpy(link.to, next->from, sizeof link.to);
    link.placed_from = link.placed_to;
    release(corners, &link);
}

void pc_corners_take(pc_corners *corners, const pc_action *action, double size_mm)
{
    if (action->kind != PC_ACT_MOVE && corners->held.count == PC_MAX_HELD_ACTIONS) {
        corners->error = "at most 1000 lines may stand between the two moves of a corner";
    } else if (action->kind != PC_ACT_MOVE) {
        pc_hold_action(&corners->held, action);
    } else {
        pc_move move = *action->move;
        pc_action own = *action;
        own.move = &move;
        corners->has_cut = true;
        if (corners->held.count)
            cut_corner(corners, &move);
        corners->size_mm = size_mm;
        if (size_mm != 0)
            pc_hold_action(&corners->held, &own);
        else
            emit(corners, own, &move);
    }
}
