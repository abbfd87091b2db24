#include "core/kinematics/kinematics.h"

#define ADDRESS(name) &pc_##name##_kinematics,
const pc_kinematics *const PC_KINEMATICS[] = {PC_KINEMATICS_TABLE(ADDRESS)};
