#include "job/macros/contour.h"

#include <string.h>

#include "core/gcode/move.h"

pc_point pc_in_plane(const pc_move *move, const double *point)
{
    const uint8_t *axis = pc_plane_axes(move->plane);
    return (pc_point){point[axis[0]], point[axis[1]]};
}

void pc_put_in_plane(const pc_move *move, double *point, pc_point at)
{
    const uint8_t *axis = pc_plane_axes(move->plane);
    point[axis[0]] = at.x;
    point[axis[1]] = at.y;
}

pc_point pc_centre_of(const pc_move *arc)
{
    return (pc_point){arc->centre[0], arc->centre[1]};
}

pc_point pc_to_the_left(pc_point way)
{
    return (pc_point){-way.y, way.x};
}

double pc_angle_between(pc_point a, pc_point b)
{
    return atan2(pc_cross(a, b), pc_dot(a, b));
}

pc_point pc_heading_at(const pc_move *move, const double *point)
{
    pc_point way = move->kind == PC_MOVE_ARC
                       ? pc_to_the_left(pc_minus(pc_in_plane(move, point), pc_centre_of(move)))
                       : pc_minus(pc_in_plane(move, move->to), pc_in_plane(move, move->from));
    return pc_along((pc_point){0}, way,
                    (move->kind == PC_MOVE_ARC && move->sweep_rad < 0 ? -1 : 1) /
                        sqrt(pc_dot(way, way)));
}

void pc_shift_end(pc_move *move, double *end, pc_point to)
{
    if (move->kind == PC_MOVE_ARC)
        move->sweep_rad += (end == move->to ? 1 : -1) *
                           pc_angle_between(pc_minus(pc_in_plane(move, end), pc_centre_of(move)),
                                            pc_minus(to, pc_centre_of(move)));
    pc_put_in_plane(move, end, to);
}

pc_locus pc_locus_at(const pc_move *move, const double *end, pc_point heading)
{
    return move->kind == PC_MOVE_ARC
               ? (pc_locus){pc_centre_of(move), heading, pc_arc_radius(move, end)}
               : (pc_locus){pc_in_plane(move, end), heading, 0};
}

bool pc_find_crossing(pc_locus a, pc_locus b, pc_point near, pc_point *crossing)
{
    if (a.radius_mm == 0 && b.radius_mm == 0) {
        *crossing = pc_along(a.point, a.way,
                             pc_cross(pc_minus(b.point, a.point), b.way) / pc_cross(a.way, b.way));
        return true;
    }
    pc_locus circle = a.radius_mm > 0 ? a : b, line = a.radius_mm > 0 ? b : a;
    if (line.radius_mm > 0) { /* two circles cross on a line square to that of their centres */
        double apart_mm = pc_distance(a.point, b.point);
        if (apart_mm < PC_TINY_MM)
            return false;
        pc_point across = pc_along((pc_point){0}, pc_minus(b.point, a.point), 1 / apart_mm);
        line.point =
            pc_along(a.point, across,
                     (a.radius_mm * a.radius_mm - b.radius_mm * b.radius_mm + apart_mm * apart_mm) /
                         (2 * apart_mm));
        line.way = pc_to_the_left(across);
    }
    pc_point foot =
        pc_along(line.point, line.way, pc_dot(pc_minus(circle.point, line.point), line.way));
    double half_sq = circle.radius_mm * circle.radius_mm - pc_distance_sq(foot, circle.point);
    *crossing = pc_along(foot, line.way,
                         copysign(sqrt(fmax(half_sq, 0)), pc_dot(pc_minus(near, foot), line.way)));
    return half_sq > -PC_TINY_MM;
}

bool pc_moves_in_plane(const pc_move *move)
{
    return move->kind == PC_MOVE_ARC ||
           pc_distance(pc_in_plane(move, move->from), pc_in_plane(move, move->to)) > PC_TINY_MM;
}

void pc_hold_action(pc_held_actions *held, const pc_action *action)
{
    PC_PUSH(held, {*action, action->kind == PC_ACT_MOVE ? *action->move : (pc_move){0},
                   action->text ? pc_copy_text(action->text, strlen(action->text)) : NULL});
}

void pc_free_held(pc_held_actions *held)
{
    PC_EACH (entry, held)
        free(entry->text);
    PC_FREE(held);
}
