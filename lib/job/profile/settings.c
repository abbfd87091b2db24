#include "job/profile/settings.h"

#include "job/profile/joints.h"

/* Stands in for the open end of an axis that has only one limit. */
#define FAR_MM 1e6

fw_settings pc_settings_of(const pc_profile *profile)
{
    const pc_machine *machine = &profile->machine;
    fw_settings settings = {pc_joint_dynamics(machine, machine->kinematics),
                            machine->controller,
                            .tool_kind = machine->tool,
                            .max_standing_s = profile->process.weld.max_standing_s,
                            .programs_raise_limits = !profile->describes_machine,
                            .kinematics = machine->kinematics};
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
    machine->controller = settings->tuning;
    machine->tool = (int)settings->tool_kind;
    machine->kinematics = (int)settings->kinematics;
    pc_adopt_joint_dynamics(machine, &settings->dynamics);
    profile->process.weld.max_standing_s = settings->max_standing_s;
    for (int i = 0; i < 3; i++) {
        double low_mm = settings->low_mm[i], high_mm = low_mm + settings->travel_mm[i];
        machine->min_mm[i] = high_mm > low_mm && low_mm > -FAR_MM ? low_mm : (double)NAN;
        machine->max_mm[i] = high_mm > low_mm && high_mm < FAR_MM ? high_mm : (double)NAN;
    }
}
