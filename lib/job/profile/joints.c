#include "job/profile/joints.h"

#include <math.h>
#include <string.h>

#define UNLIMITED_DEG_S 3600.0
#define UNLIMITED_DEG_S2 1e6
#define FASTEST_KEY_DEG_S 1e4

int pc_kinematics_for(const pc_machine *machine, const pc_joint_space *space)
{
    return space->kinematics || pc_replaces_xy(PC_KINEMATICS[machine->kinematics])
               ? space->kinematics
               : machine->kinematics;
}

pc_joint_space pc_wrapped_space(const pc_machine *machine)
{
    const pc_rotary *keys = &machine->rotary;
    return (pc_joint_space){PC_KINEMATICS_rotary,
                            .centre_mm = {isnan(keys->axis_y_mm) ? 0 : keys->axis_y_mm,
                                          isnan(keys->axis_z_mm) ? 0 : keys->axis_z_mm},
                            .is_reversed = keys->reversed};
}

pc_joint_space pc_space_by_letters(const pc_machine *machine, uint32_t named_letters)
{
    const char *axes = machine->polar.axes;
    if (machine->kinematics != PC_KINEMATICS_polar || strlen(axes) != 2 ||
        pc_upper(axes[0]) != 'X' || !strchr("ABCUVW", pc_upper(axes[1])) ||
        !(named_letters & PC_BIT(pc_upper(axes[1]))) || (named_letters & PC_BIT('Y')))
        return (pc_joint_space){0};
    return (pc_joint_space){PC_KINEMATICS_polar, {'X', pc_upper(axes[1])}, .feed = PC_FEED_AXIS};
}

pc_rotary_limits pc_rotary_limits_of(const pc_machine *machine)
{
    const pc_polar *keys = &machine->polar;
    return (pc_rotary_limits){{keys->max_speed_deg_s, keys->acceleration_deg_s2},
                              keys->steps_per_deg,
                              keys->resolution_mm,
                              keys->negative_radius ? -machine->table_radius_mm : 0,
                              machine->table_radius_mm};
}

pc_dynamics pc_joint_dynamics(const pc_machine *machine, int kinematics)
{
    pc_dynamics dynamics = machine->dynamics;
    pc_rotary_limits limits = pc_rotary_limits_of(machine);
    const pc_turn_limits *turn = &limits.turn;
    const pc_rotary *a = &machine->rotary;
    dynamics.motor[PC_A] =
        (pc_motor){a->steps_per_deg, a->max_speed_deg_s * PC_S_PER_MIN, a->acceleration_deg_s2};
    if (pc_replaces_xy(PC_KINEMATICS[kinematics]))
        dynamics.motor[PC_KINEMATICS[kinematics]->rotary] = (pc_motor){
            limits.steps_per_deg,
            (isnan(turn->speed_deg_s) ? UNLIMITED_DEG_S : turn->speed_deg_s) * PC_S_PER_MIN,
            isnan(turn->acceleration_deg_s2) ? UNLIMITED_DEG_S2 : turn->acceleration_deg_s2};
    return dynamics;
}

void pc_adopt_joint_dynamics(pc_machine *machine, const pc_dynamics *dynamics)
{
    const pc_kinematics *kinematics = PC_KINEMATICS[machine->kinematics];
    pc_motor linear = machine->dynamics.motor[kinematics->rotary];
    const pc_motor *rotary = &dynamics->motor[kinematics->rotary];
    machine->dynamics = *dynamics;
    const pc_motor *a = &dynamics->motor[PC_A];
    if (a->steps_per_mm > 0) {
        machine->rotary.steps_per_deg = a->steps_per_mm;
        machine->rotary.max_speed_deg_s =
            fmin(FASTEST_KEY_DEG_S, a->max_feed_mm_min / PC_S_PER_MIN);
        machine->rotary.acceleration_deg_s2 = a->acceleration_mm_s2;
    }
    if (!pc_replaces_xy(kinematics))
        return;
    machine->dynamics.motor[kinematics->rotary] = linear;
    machine->polar.steps_per_deg = rotary->steps_per_mm;
    machine->polar.max_speed_deg_s =
        fmin(FASTEST_KEY_DEG_S, rotary->max_feed_mm_min / PC_S_PER_MIN);
    machine->polar.acceleration_deg_s2 = rotary->acceleration_mm_s2;
}
