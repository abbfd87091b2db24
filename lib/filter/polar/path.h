/* Where a move takes the tool over the table, whether it is a line, an arc, or the spiral that a
   polar machine makes when it drives R and T evenly. A polar move has R as its X and T as its Y. */
#ifndef PC_POLAR_PATH_H
#define PC_POLAR_PATH_H

#include "core/gcode/action.h"
#include "job/profile/profile.h"
#include "math/geometry/shape.h"

typedef struct {
    /* point = centre + radius (cos angle, sin angle), where both change evenly; or a line. */
    bool is_line;
    pc_point from, way;
    double radius_mm, growth_mm, angle_rad, sweep_rad;
} pc_path;

/* As complex numbers: a turned by the angle of b and scaled by its length. */
static inline pc_point pc_times(pc_point a, pc_point b)
{
    return (pc_point){a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}

static inline pc_point pc_heading(double angle_rad)
{
    return (pc_point){cos(angle_rad), sin(angle_rad)};
}

/* The path is seen from `origin`, with axes turned by `turn_rad`. An arc must be in XY. */
pc_path pc_path_of(const pc_move *move, bool is_polar, pc_point origin, double turn_rad);
/* At `share` of the way. `velocity` is the change for the whole way. */
pc_point pc_path_at(const pc_path *path, double share, pc_point *velocity);
/* The share, within the two bounds, that is nearest to a point, sought from `share`. */
double pc_path_nearest(const pc_path *path, pc_point point, double share, double low, double high);

/* For a polar move: the length of the tool's true path, and the time that its feed asks for, which
   is 0 on a rapid at full speed. */
double pc_polar_length_mm(const pc_move *move);
double pc_polar_duration_s(const pc_move *move, const pc_space *space);
/* The length by which a controller divides F. It knows degrees as such only on A, B and C. */
double pc_joint_length(const pc_move *move, const char *letters);
/* For a move in either space: how many chords follow its true path within a tolerance, and the
   Cartesian line that is one of them, at the tool's true feed. */
uint32_t pc_true_chords(const pc_move *move, const pc_space *space, double tolerance_mm);
pc_move pc_true_chord(const pc_move *move, const pc_space *space, uint32_t index, uint32_t count);
/* The least time in which a table can make this turn while the radius changes so. */
double pc_least_turn_s(const pc_polar *polar, double from_mm, double to_mm, double turn_deg,
                       bool *accelerates);
/* The box around a polar move, in X and Y. */
pc_box pc_polar_box(const pc_move *move, const pc_space *space);

/* Where the tool of a machine with these faults stands. */
pc_point pc_true_place(const pc_polar_faults *faults, double r_mm, double t_deg);
/* The machine's limits with the table's motor in the place of Y. */
pc_dynamics pc_joint_dynamics(const pc_machine *machine);

#endif
