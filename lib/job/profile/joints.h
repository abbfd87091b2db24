/* A machine's joints: which kinematics drives a job, and the limits of its motors. */
#ifndef PC_PROFILE_JOINTS_H
#define PC_PROFILE_JOINTS_H

#include "job/profile/machine.h"

/* The row of PC_KINEMATICS by which a program in this space moves. That is the machine's, unless
   only one of the two is in joints: a Cartesian job may still be converted. */
int pc_kinematics_for(const pc_machine *machine, const pc_joint_space *space);

/* That of a job which is wrapped round this machine's A. */
pc_joint_space pc_wrapped_space(const pc_machine *machine);
/* For a job with no marks: the turntable's joints, if it names that axis and no Y; or Cartesian. */
pc_joint_space pc_space_by_letters(const pc_machine *machine, uint32_t named_letters);

/* The machine's motors under that kinematics, with a rotary joint's in degrees; and back. */
pc_dynamics pc_joint_dynamics(const pc_machine *machine, int kinematics);
void pc_adopt_joint_dynamics(pc_machine *machine, const pc_dynamics *dynamics);

/* Of a turntable. */
typedef struct {
    pc_turn_limits turn;
    double steps_per_deg, resolution_mm; /* the second is the coarsest step that is wanted */
    double least_radius_mm, most_radius_mm;
} pc_rotary_limits;

pc_rotary_limits pc_rotary_limits_of(const pc_machine *machine);

#endif
