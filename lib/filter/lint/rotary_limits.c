/* Rules about the rotary axis A: whether the machine has the one that the job was made for, and
   its speed and acceleration. It has no end of travel. */
#include "filter/lint/rules.h"
#include "job/profile/joints.h"

#define RATE_SLACK 1.001
#define SAME_AXIS_MM 0.01
/* Metal piles up while A gathers speed. This much bead, in widths, is lost in the start's hump. */
#define MOST_RAMP_BEADS 0.5

/* Only our own firmware knows a turntable's joints as R and T. */
static void check_joint_letters(pc_linter *linter, pc_place place)
{
    const pc_stream *stream = &linter->program.stream;
    const pc_joint_space *job = &stream->spec.space.joints;
    int dialect = stream->profile.machine.dialect;
    if (strpbrk(job->letters, "RT") && dialect != PC_ANY_DIALECT && dialect != PC_PIPECAM)
        pc_warn(&linter->findings.report, place, "space",
                "%.*s has no axes R and T; to run this job on it, give %s --axes %s",
                PC_QUOTE(pc_choice_name(PC_DIALECT_NAMES, dialect)),
                PC_KINEMATICS[job->kinematics]->converter, dialect == PC_REPRAP ? "XC" : "XY");
}

void pc_check_rotary_machine(pc_linter *linter)
{
    const pc_stream *stream = &linter->program.stream;
    const pc_machine *machine = &stream->profile.machine;
    const pc_joint_space *job = &stream->spec.space.joints, own = pc_wrapped_space(machine);
    pc_report *report = &linter->findings.report;
    pc_place place = pc_in_file(stream->input.name, stream->input.line_number);
    check_joint_letters(linter, place);
    if (!pc_is_wrapped(job) || !linter->has_machine)
        return;
    if (machine->kinematics != PC_KINEMATICS_rotary)
        pc_fail(report, place, "space",
                "this job turns a part on A, and the profile's machine is %s; if it has that axis, "
                "set machine.kinematics to rotary",
                PC_KINEMATICS[machine->kinematics]->name);
    else if (job->is_reversed != own.is_reversed)
        pc_fail(report, place, "space",
                "this job is for an A that turns the other way (machine.rotary.reversed), so it "
                "would be mirrored; wrap it again with this profile");
    else if (fabs(job->centre_mm[0] - machine->rotary.axis_y_mm) > SAME_AXIS_MM ||
             fabs(job->centre_mm[1] - machine->rotary.axis_z_mm) > SAME_AXIS_MM)
        pc_warn(report, place, "space",
                "this job has A's axis at Y%g Z%g, and the profile at Y%g Z%g; wrap it again with "
                "this profile, unless a work offset makes up for that",
                job->centre_mm[0], job->centre_mm[1], own.centre_mm[0], own.centre_mm[1]);
}

/* A change of speed by v at the acceleration a costs v / 2a in time. */
static void check_ramp(pc_linter *linter, double change_deg_s, double surface_mm_s)
{
    double limit_deg_s2 = linter->dynamics.motor[PC_A].acceleration_mm_s2,
           extra_mm = surface_mm_s * change_deg_s / (2 * limit_deg_s2),
           most_mm = MOST_RAMP_BEADS * linter->program.stream.profile.process.bead_width_mm;
    if (extra_mm > most_mm)
        pc_lint_say(linter, PC_WARNING, 'F', "acceleration",
                    "A takes %.1f s to reach this speed at its %g degrees/s2, and the metal for "
                    "%.0f mm of bead piles up meanwhile; lower the feed",
                    change_deg_s / limit_deg_s2, limit_deg_s2, extra_mm);
}

void pc_check_turn(pc_linter *linter, const pc_move *move, double surface_mm)
{
    const pc_joint_space *space = pc_joints_of(&linter->program);
    pc_shaft_state *shaft = &linter->state.shaft;
    double turn_deg = move->to[PC_A] - move->from[PC_A], before_deg_s = shaft->turn_deg_s;
    shaft->turn_deg_s = 0;
    if (turn_deg != 0 && !pc_is_wrapped(space) && !shaft->has_warned_of_a) {
        pc_lint_say(linter, PC_WARNING, 'A', "space",
                    "A first turns too late for the job to be read as rotary, so collisions and "
                    "lengths on the part are not known; name A in the job's first move");
        shaft->has_warned_of_a = true;
    }
    double seconds = pc_is_wrapped(space) ? pc_joint_duration_s(space, move) : 0;
    if (turn_deg == 0 || move->kind == PC_MOVE_RAPID || move->jumps || seconds <= 0)
        return;
    shaft->turn_deg_s = turn_deg / seconds;
    double most_deg_s = linter->dynamics.motor[PC_A].max_feed_mm_min / PC_S_PER_MIN;
    if (fabs(shaft->turn_deg_s) > most_deg_s * RATE_SLACK)
        pc_lint_say(linter, PC_WARNING, 'F', "speed",
                    "A would turn at %.1f degrees/s, so the machine will slow to its limit of %g, "
                    "which is %.0f mm/min on the part",
                    fabs(shaft->turn_deg_s), most_deg_s,
                    surface_mm / fabs(turn_deg) * most_deg_s * PC_S_PER_MIN);
    else if (linter->state.tool_on_line && linter->program.interp.tool_kind == PC_TORCH)
        check_ramp(linter, fabs(shaft->turn_deg_s - before_deg_s), surface_mm / seconds);
}
