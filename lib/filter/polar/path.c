#include "filter/polar/path.h"

#include "core/gcode/move.h"

#define MOST_CHORDS 20000
#define UNLIMITED_DEG_S 3600.0
#define UNLIMITED_DEG_S2 1e6
#define QUARTER_TURN_DEG 90.0

pc_path pc_path_of(const pc_move *move, bool is_polar, pc_point origin, double turn_rad)
{
    pc_point from = {move->from[PC_X], move->from[PC_Y]}, to = {move->to[PC_X], move->to[PC_Y]};
    pc_path path = {.is_line = true, .from = from, .way = pc_minus(to, from)};
    if (is_polar) {
        path = (pc_path){.radius_mm = from.x,
                         .growth_mm = path.way.x,
                         .angle_rad = from.y * PC_RAD_PER_DEG,
                         .sweep_rad = path.way.y * PC_RAD_PER_DEG};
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
        path.way = pc_times(path.way, pc_heading(-turn_rad));
        path.angle_rad -= turn_rad;
    }
    return path;
}

pc_point pc_path_at(const pc_path *path, double share, pc_point *velocity)
{
    *velocity = path->way;
    if (path->is_line)
        return pc_along(path->from, path->way, share);
    pc_point outward = pc_heading(path->angle_rad + share * path->sweep_rad);
    double radius_mm = path->radius_mm + share * path->growth_mm;
    *velocity = pc_times(outward, (pc_point){path->growth_mm, radius_mm * path->sweep_rad});
    return pc_along(path->from, outward, radius_mm);
}

double pc_path_nearest(const pc_path *path, pc_point point, double share, double low, double high)
{
    for (int i = 0; i < (path->is_line ? 1 : 2); i++) {
        pc_point velocity, at = pc_path_at(path, share, &velocity);
        if (pc_dot(velocity, velocity) > 0)
            share =
                pc_clamp(share + pc_dot(pc_minus(point, at), velocity) / pc_dot(velocity, velocity),
                         low, high);
    }
    return share;
}

/* By Simpson's rule. */
double pc_polar_length_mm(const pc_move *move)
{
    static const double weights[] = {1, 4, 2, 4, 1};
    double out_mm = move->to[PC_X] - move->from[PC_X], up_mm = move->to[PC_Z] - move->from[PC_Z];
    double sweep_rad = (move->to[PC_Y] - move->from[PC_Y]) * PC_RAD_PER_DEG, sum = 0;
    for (int i = 0; i < 5; i++) {
        double round_mm = (move->from[PC_X] + out_mm * i / 4) * sweep_rad;
        sum += weights[i] * sqrt(out_mm * out_mm + round_mm * round_mm + up_mm * up_mm);
    }
    return sum / 12;
}

double pc_joint_length(const pc_move *move, const char *letters)
{
    double out_mm = move->to[PC_X] - move->from[PC_X], up_mm = move->to[PC_Z] - move->from[PC_Z];
    double turn_deg = move->to[PC_Y] - move->from[PC_Y],
           straight_sq = out_mm * out_mm + up_mm * up_mm;
    bool is_rotary = letters[1] >= 'A' && letters[1] <= 'C';
    return sqrt(straight_sq + (is_rotary && straight_sq > 0 ? 0 : turn_deg * turn_deg));
}

double pc_polar_duration_s(const pc_move *move, const pc_space *space)
{
    if (move->duration_s > 0 || move->feed_mm_min <= 0)
        return move->duration_s;
    double length = space->feed == PC_FEED_KEEP ? pc_polar_length_mm(move)
                                                : pc_joint_length(move, space->letters);
    return (length > 0 ? length : fabs(move->to[PC_E] - move->from[PC_E])) / move->feed_mm_min *
           PC_S_PER_MIN;
}

/* Along a straight path the angular acceleration is twice the angular speed, times the rate at
   which the radius changes, over the radius. */
double pc_least_turn_s(const pc_polar *polar, double from_mm, double to_mm, double turn_deg,
                       bool *accelerates)
{
    double sum_mm = fabs(from_mm) + fabs(to_mm),
           by_speed_s = fabs(turn_deg) / polar->max_speed_deg_s;
    double by_acceleration_s =
        sqrt(4 * fabs(turn_deg * (to_mm - from_mm)) / sum_mm / polar->acceleration_deg_s2);
    *accelerates = by_acceleration_s > fmax(by_speed_s, 0);
    return fmax(fmax(by_speed_s, by_acceleration_s), 0); /* fmax() passes over a limit of NAN */
}

uint32_t pc_true_chords(const pc_move *move, const pc_space *space, double tolerance_mm)
{
    if (!space->is_polar)
        return pc_move_chords(move, tolerance_mm);
    double sweep_rad = fabs(move->to[PC_Y] - move->from[PC_Y]) * PC_RAD_PER_DEG;
    double bend_mm = sweep_rad * (2 * fabs(move->to[PC_X] - move->from[PC_X]) +
                                  sweep_rad * fmax(fabs(move->from[PC_X]), fabs(move->to[PC_X])));
    return (uint32_t)fmin(1 + sqrt(bend_mm / (8 * tolerance_mm)), MOST_CHORDS);
}

static void to_cartesian(double *point, const pc_space *space)
{
    pc_point at = pc_along((pc_point){space->centre_mm[0], space->centre_mm[1]},
                           pc_heading(point[PC_Y] * PC_RAD_PER_DEG), point[PC_X]);
    point[PC_X] = at.x;
    point[PC_Y] = at.y;
}

pc_move pc_true_chord(const pc_move *move, const pc_space *space, uint32_t index, uint32_t count)
{
    pc_move chord = pc_move_chord(move, index, count);
    if (!space->is_polar) {
        if (move->duration_s > 0)
            chord.feed_mm_min = pc_move_length(move) / move->duration_s * PC_S_PER_MIN;
        return chord;
    }
    double duration_s = pc_polar_duration_s(move, space) / count,
           length_mm = pc_polar_length_mm(&chord);
    chord.duration_s = length_mm > 0 ? 0 : duration_s;
    chord.feed_mm_min = duration_s > 0 ? length_mm / duration_s * PC_S_PER_MIN : 0;
    to_cartesian(chord.from, space);
    to_cartesian(chord.to, space);
    return chord;
}

/* Its end, and the first and last times that it crosses each axis. */
pc_box pc_polar_box(const pc_move *move, const pc_space *space)
{
    enum { QUARTERS = 4 };
    pc_point points[1 + 2 * QUARTERS];
    double from_deg = move->from[PC_Y], to_deg = move->to[PC_Y];
    double low = ceil(fmin(from_deg, to_deg) / QUARTER_TURN_DEG),
           high = floor(fmax(from_deg, to_deg) / QUARTER_TURN_DEG);
    int crossings = from_deg == to_deg || (move->placed_from & 3) != 3
                        ? 0
                        : (int)fmin(high - low + 1, 2 * QUARTERS);
    for (int i = 0; i <= crossings; i++) {
        double point[PC_AXES], quarter = i < QUARTERS ? low + i : high - (crossings - 1 - i);
        pc_move_point(
            move,
            i == crossings ? 1 : (quarter * QUARTER_TURN_DEG - from_deg) / (to_deg - from_deg),
            point);
        to_cartesian(point, space);
        points[i] = (pc_point){point[PC_X], point[PC_Y]};
    }
    return pc_ring_box((pc_ring){points, (size_t)PC_MAX(crossings, 0) + 1});
}

pc_point pc_true_place(const pc_polar_faults *faults, double r_mm, double t_deg)
{
    pc_point on_arm = {r_mm + faults->r_zero_mm, faults->arm_miss_mm};
    return pc_along((pc_point){faults->offset_x_mm, faults->offset_y_mm},
                    pc_times(pc_heading((t_deg + faults->t_zero_deg) * PC_RAD_PER_DEG), on_arm), 1);
}

pc_dynamics pc_joint_dynamics(const pc_machine *machine)
{
    const pc_polar *polar = &machine->polar;
    pc_dynamics dynamics = machine->dynamics;
    dynamics.motor[PC_Y] = (pc_motor){
        polar->steps_per_deg,
        (isnan(polar->max_speed_deg_s) ? UNLIMITED_DEG_S : polar->max_speed_deg_s) * PC_S_PER_MIN,
        isnan(polar->acceleration_deg_s2) ? UNLIMITED_DEG_S2 : polar->acceleration_deg_s2};
    return dynamics;
}
