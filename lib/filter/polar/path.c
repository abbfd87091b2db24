#include "filter/polar/path.h"

pc_path pc_path_of(const pc_move *move, bool is_polar, pc_point origin, double turn_rad)
{
    pc_point from = {move->from[PC_X], move->from[PC_Y]}, to = {move->to[PC_X], move->to[PC_Y]};
    pc_path path = {.is_line = true, .from = from, .delta = pc_minus(to, from)};
    if (is_polar) {
        path = (pc_path){.radius_mm = from.x,
                         .growth_mm = path.delta.x,
                         .angle_rad = from.y * PC_RAD_PER_DEG,
                         .sweep_rad = path.delta.y * PC_RAD_PER_DEG};
    } else if (move->kind == PC_MOVE_ARC) {
        pc_point centre = {move->centre[0], move->centre[1]};
        double radius_mm = pc_distance(from, centre);
        path = (pc_path){false,
                         centre,
                         {0, 0},
                         radius_mm,
                         pc_distance(to, centre) - radius_mm,
                         atan2(from.y - centre.y, from.x - centre.x),
                         move->sweep_rad};
    }
    path.from = pc_minus(path.from, origin);
    if (turn_rad != 0) {
        path.from = pc_times(path.from, pc_heading(-turn_rad));
        path.delta = pc_times(path.delta, pc_heading(-turn_rad));
        path.angle_rad -= turn_rad;
    }
    return path;
}

pc_point pc_path_at(const pc_path *path, double fraction, pc_point *velocity)
{
    *velocity = path->delta;
    if (path->is_line)
        return pc_along(path->from, path->delta, fraction);
    pc_point outward = pc_heading(path->angle_rad + fraction * path->sweep_rad);
    double radius_mm = path->radius_mm + fraction * path->growth_mm;
    *velocity = pc_times(outward, (pc_point){path->growth_mm, radius_mm * path->sweep_rad});
    return pc_along(path->from, outward, radius_mm);
}

double pc_path_nearest(const pc_path *path, pc_point point, double fraction, double low,
                       double high)
{
    for (int i = 0; i < (path->is_line ? 1 : 2); i++) {
        pc_point velocity, at = pc_path_at(path, fraction, &velocity);
        if (pc_dot(velocity, velocity) > 0)
            fraction = pc_clamp(fraction + pc_dot(pc_minus(point, at), velocity) /
                                               pc_dot(velocity, velocity),
                                low, high);
    }
    return fraction;
}

pc_point pc_true_position(const pc_polar_faults *faults, double r_mm, double t_deg)
{
    pc_point on_arm = {r_mm + faults->r_zero_mm, faults->arm_miss_mm};
    return pc_along((pc_point){faults->offset_x_mm, faults->offset_y_mm},
                    pc_times(pc_heading((t_deg + faults->t_zero_deg) * PC_RAD_PER_DEG), on_arm), 1);
}

pc_joints pc_joints_for(const pc_polar_faults *faults, pc_point point, bool from_far_side)
{
    pc_point seen = pc_minus(point, (pc_point){faults->offset_x_mm, faults->offset_y_mm});
    double miss_mm = faults->arm_miss_mm,
           along_mm =
               (from_far_side ? -1 : 1) * sqrt(fmax(0, pc_dot(seen, seen) - miss_mm * miss_mm));
    return (pc_joints){along_mm - faults->r_zero_mm,
                       (atan2(seen.y, seen.x) - atan2(miss_mm, along_mm)) / PC_RAD_PER_DEG -
                           faults->t_zero_deg};
}
