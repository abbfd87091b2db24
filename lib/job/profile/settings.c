#include "job/profile/settings.h"

#include "filter/polar/path.h"

/* Stands in for the open end of an axis that has only one limit. */
#define FAR_MM 1e6

fw_settings pc_settings_of(const pc_profile *profile)
{
    const pc_machine *machine = &profile->machine;
    bool is_polar = machine->kinematics == PC_POLAR;
    fw_settings settings = {is_polar ? pc_joint_dynamics(machine) : machine->dynamics,
                            machine->controller,
                            .tool_kind = machine->tool,
                            .max_standing_s = profile->process.weld.max_standing_s,
                            .programs_raise_limits = !profile->describes_machine,
                            .is_polar = is_polar};
    for (int i = 0; i < 3; i++) {
        if (isnan(machine->min_mm[i]) && isnan(machine->max_mm[i]))
            continue;
        settings.low_mm[i] = fmax(machine->min_mm[i], -FAR_MM);
        settings.travel_mm[i] = fmin(machine->max_mm[i], FAR_MM) - settings.low_mm[i];
    }
    return settings;
}

void pc_adopt_settings(pc_profile *profile, const fw_settings *settings)
{
    pc_machine *machine = &profile->machine;
    pc_motor y_motor = machine->dynamics.motor[PC_Y];
    machine->dynamics = settings->dynamics;
    machine->controller = settings->tuning;
    machine->tool = (int)settings->tool_kind;
    machine->kinematics = settings->is_polar != 0 ? PC_POLAR : PC_CARTESIAN;
    profile->process.weld.max_standing_s = settings->max_standing_s;
    for (int i = 0; i < 3; i++) {
        double low_mm = settings->low_mm[i], high_mm = low_mm + settings->travel_mm[i];
        machine->min_mm[i] = high_mm > low_mm && low_mm > -FAR_MM ? low_mm : (double)NAN;
        machine->max_mm[i] = high_mm > low_mm && high_mm < FAR_MM ? high_mm : (double)NAN;
    }
    if (machine->kinematics != PC_POLAR)
        return;
    const pc_motor *table = &settings->dynamics.motor[PC_Y];
    machine->dynamics.motor[PC_Y] = y_motor;
    machine->polar.steps_per_deg = table->steps_per_mm;
    machine->polar.max_speed_deg_s = fmin(1e4, table->max_feed_mm_min / PC_S_PER_MIN);
    machine->polar.acceleration_deg_s2 = table->acceleration_mm_s2;
}
