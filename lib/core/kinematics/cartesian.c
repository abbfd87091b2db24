/* A motor for each of X, Y, Z and E. */
#include "core/kinematics/kinematics.h"

const pc_kinematics pc_cartesian_kinematics = {.name = "cartesian", .joints = PC_E + 1};
