/* Where a move takes the tool over the bed, whether it is a line, an arc, or the spiral that a
   polar machine makes when it drives R and T evenly. A polar move has R as its X and T as its Y. */
#ifndef PC_POLAR_PATH_H
#define PC_POLAR_PATH_H

#include "core/gcode/action.h"
#include "job/profile/machine.h"
#include "math/geometry/shape.h"

typedef struct {
    /* point = centre + radius (cos angle, sin angle), where both change evenly; or a line. */
    bool is_line;
    pc_point from, delta;
    double radius_mm, growth_mm, angle_rad, sweep_rad;
} pc_path;

/* As complex numbers: a turned by the angle of b and scaled by its length. */
static inline pc_point pc_times(pc_point a, pc_point b)
{
    return (pc_point){a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}

/* The path is seen from `origin`, with axes turned by `turn_rad`. An arc must be in XY. */
pc_path pc_path_of(const pc_move *move, bool is_polar, pc_point origin, double turn_rad);
/* At `fraction` of the way. `velocity` is the change for the whole way. */
pc_point pc_path_at(const pc_path *path, double fraction, pc_point *velocity);
/* The fraction within the two bounds that is nearest to a point, by Gauss-Newton steps from
   `fraction`. */
double pc_path_nearest(const pc_path *path, pc_point point, double fraction, double low,
                       double high);

/* Where the tool of a machine with these faults stands. */
pc_point pc_true_position(const pc_polar_faults *faults, double r_mm, double t_deg);

typedef struct {
    double r_mm, t_deg;
} pc_joints;
/* The inverse, for a point that it can reach. From the far side R is negative. */
pc_joints pc_joints_for(const pc_polar_faults *faults, pc_point point, bool from_far_side);

#endif
