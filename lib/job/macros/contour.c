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

pc_point pc_left_normal(pc_point direction)
{
    return (pc_point){-direction.y, direction.x};
}

double pc_angle_between(pc_point a, pc_point b)
{
    return atan2(pc_cross(a, b), pc_dot(a, b));
}

pc_point pc_tangent_at(const pc_move *move, const double *point)
{
    pc_point direction =
        move->kind == PC_MOVE_ARC
            ? pc_left_normal(pc_minus(pc_in_plane(move, point), pc_centre_of(move)))
            : pc_minus(pc_in_plane(move, move->to), pc_in_plane(move, move->from));
    return pc_along((pc_point){0}, direction,
                    (move->kind == PC_MOVE_ARC && move->sweep_rad < 0 ? -1 : 1) /
                        sqrt(pc_dot(direction, direction)));
}

void pc_shift_end(pc_move *move, double *end, pc_point to)
{
    if (move->kind == PC_MOVE_ARC)
        move->sweep_rad += (end == move->to ? 1 : -1) *
                           pc_angle_between(pc_minus(pc_in_plane(move, end), pc_centre_of(move)),
                                            pc_minus(to, pc_centre_of(move)));
    pc_put_in_plane(move, end, to);
}

pc_locus pc_locus_at(const pc_move *move, const double *end, pc_point tangent)
{
    return move->kind == PC_MOVE_ARC
               ? (pc_locus){pc_centre_of(move), tangent, pc_arc_radius(move, end)}
               : (pc_locus){pc_in_plane(move, end), tangent, 0};
}

bool pc_intersect_loci(pc_locus a, pc_locus b, pc_point near, pc_point *intersection)
{
    if (a.radius_mm == 0 && b.radius_mm == 0) {
        *intersection = pc_along(a.point, a.direction,
                                 pc_cross(pc_minus(b.point, a.point), b.direction) /
                                     pc_cross(a.direction, b.direction));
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
        line.direction = pc_left_normal(across);
    }
    pc_point closest = pc_along(line.point, line.direction,
                                pc_dot(pc_minus(circle.point, line.point), line.direction));
    double half_sq = circle.radius_mm * circle.radius_mm - pc_distance_sq(closest, circle.point);
    *intersection =
        pc_along(closest, line.direction,
                 copysign(sqrt(fmax(half_sq, 0)), pc_dot(pc_minus(near, closest), line.direction)));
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
