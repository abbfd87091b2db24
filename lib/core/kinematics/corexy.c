/* CoreXY: two fixed motors share one pair of belts, so that A = X + Y and B = X - Y. Programs stay
   Cartesian. A is the X motor, and B the Y motor. */
#include "core/kinematics/kinematics.h"

static void to_motors(double *position)
{
    double x_mm = position[PC_X], y_mm = position[PC_Y];
    position[PC_X] = x_mm + y_mm;
    position[PC_Y] = x_mm - y_mm;
}

static void from_motors(double *position)
{
    double a_mm = position[PC_X], b_mm = position[PC_Y];
    position[PC_X] = (a_mm + b_mm) / 2;
    position[PC_Y] = (a_mm - b_mm) / 2;
}

const pc_kinematics pc_corexy_kinematics = {
    .name = "corexy", .joints = PC_E + 1, .to_motors = to_motors, .from_motors = from_motors};
