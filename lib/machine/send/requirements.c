#include "machine/send/requirements.h"

#include <math.h>

/* Marlin reports its endstops to two decimals. */
#define ENDSTOP_SLACK_MM 0.1

void pc_note_action_requirements(pc_requirements *required, const pc_action *action, long line)
{
    const pc_move *move = action->move;
    bool heats = action->kind == PC_ACT_HEAT && action->value > 0;
    if (!required->tool_line &&
        (heats || (action->kind == PC_ACT_TOOL && action->index != PC_TOOL_OFF)))
        required->tool_line = line;
    if (action->kind == PC_ACT_MOVE && !required->has_moved_e &&
        move->to[PC_E] != move->from[PC_E]) {
        required->has_moved_e = true;
        required->assumes_e_zero = (move->commanded & ~move->placed_from) >> PC_E & 1;
    }
}

static void keep_extreme(pc_line_value *kept, double value, long line, double sign)
{
    if (!kept->line || sign * value > sign * kept->value)
        *kept = (pc_line_value){value, line};
}

/* On a torch M7 lights a laser at the level of S. A mill's M7 has no S, and goes with a spindle. */
static void note_tool(pc_requirements *required, const pc_program *program, long line)
{
    const pc_interp *interp = &program->interp;
    bool is_bare_m7 = pc_code_in(&program->block, PC_GROUP_MIST) && !pc_has(&program->block, 'S');
    bool is_m3_or_m4 = interp->tool_mode == PC_TOOL_M3 || interp->tool_mode == PC_TOOL_M4;
    required->names_tool = program->stream.spec.name[0];
    required->tool_kind = interp->tool_kind;
    required->has_m3_or_m4 |= is_m3_or_m4;
    if (is_bare_m7 && !required->bare_m7_line)
        required->bare_m7_line = line;
    if (!required->mist_line && (required->has_m3_or_m4 || (is_bare_m7 && interp->level == 0)))
        required->mist_line = required->bare_m7_line;
    if (!required->tool_line && pc_code_in(&program->block, PC_GROUP_MIST))
        required->tool_line = line;
    if (is_m3_or_m4)
        keep_extreme(&required->max_level[interp->tool_mode == PC_TOOL_M4], interp->level, line, 1);
}

static void note_travel(pc_requirements *required, const pc_block *block, const pc_target *target,
                        long line)
{
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE),
                  *command = pc_code_in(block, PC_GROUP_COMMAND);
    unsigned named = 0;
    for (int i = 0; i < 3; i++)
        named |= (block->words | block->bare) & PC_BIT(PC_AXIS_LETTERS[i]) ? 1U << i : 0;
    if (once && once->op == PC_OP_SEEK_HOME)
        required->homed |= (uint8_t)(named ? named : PC_XYZ_MASK);
    else if (once && once->op == PC_OP_SHIFT)
        required->homed &= (uint8_t)~named;
    /* A code that is not known may be M206 or M211. */
    else if (pc_code_in(block, PC_GROUP_WORK) || (command && command->op == PC_OP_FOREIGN))
        required->homed = 0;
    for (int i = 0; i < 3; i++) {
        if (!((required->homed & target->stated) >> i & 1))
            continue;
        keep_extreme(&required->min[i], target->at_mm[i], line, -1);
        keep_extreme(&required->max[i], target->at_mm[i], line, 1);
    }
}

void pc_note_line_requirements(pc_requirements *required, const pc_program *program,
                               const pc_target *target, long line)
{
    note_tool(required, program, line);
    required->endless = program->interp.syntax.endless_joints;
    note_travel(required, &program->block, target, line);
}

int pc_controller_tool(const pc_link *link)
{
    const double *settings = link->setup.settings;
    if (link->dialect != PC_PIPECAM)
        return settings[PC_SETTING_LASER_MODE] == 1 ? PC_LASER : -1;
    double older = settings[PC_SETTING_TOOL_KIND];
    return link->setup.tool_kind >= 0 || !(older >= PC_SPINDLE && older <= PC_EXTRUDER)
               ? link->setup.tool_kind
               : (int)older;
}

static bool check_named_tool(const pc_requirements *required, const pc_link *link, pc_place place)
{
    int has = pc_controller_tool(link);
    pc_span wanted = pc_choice_name(PC_TOOL_KIND_NAMES, (int)required->tool_kind);
    if (link->dialect == PC_GRBL && required->tool_kind == PC_LASER &&
        link->setup.settings[PC_SETTING_LASER_MODE] == 0)
        return pc_fail(link->report, place, "tool",
                       "this job is for a laser, and outside laser mode the controller keeps the "
                       "beam on in rapids; if the machine has one, run gsend -c '$32=1'");
    if (has < 0 || has == (int)required->tool_kind)
        return true;
    return pc_fail(
        link->report, place, "tool",
        "this job is for a machine with tool: %.*s, and the controller is set up for "
        "tool: %.*s; send it to another machine, or if the tool has been changed, run %s",
        PC_QUOTE(wanted), PC_QUOTE(pc_choice_name(PC_TOOL_KIND_NAMES, has)),
        link->dialect == PC_PIPECAM ? "gsend --push-settings -p PROFILE" : "gsend -c '$32=0'");
}

#define TORCH_ADVICE "send it to a mill, or name a torch's profile with -p if it is a weld"

/* A job without a profile is taken to be for whatever it is sent to, unless it cannot be a weld. */
static bool check_torch(const pc_requirements *required, const pc_link *link, const char *job_name)
{
    static const char *const meanings[] = {"M3 is the plasma or TIG arc's current in A",
                                           "M4 is the wire's speed in m/min"};
    if (required->mist_line)
        return pc_fail(link->report, pc_in_file(job_name, required->mist_line), "tool",
                       "this M7 seems to be mist, and on this controller it lights a "
                       "torch; " TORCH_ADVICE);
    for (int i = 0; i < 2; i++) {
        const pc_line_value *level = &required->max_level[i];
        double full = link->setup.settings[PC_SETTING_FULL_PLASMA_A + i];
        if (level->line && level->value > 2 * full)
            return pc_fail(link->report, pc_in_file(job_name, level->line), "tool",
                           "S%g seems to be a spindle's speed, and on this controller S under %s, "
                           "up to %g; " TORCH_ADVICE,
                           level->value, meanings[i], full);
    }
    return true;
}

bool pc_is_beyond_endstops(const pc_controller_setup *setup, int axis, double at_mm)
{
    return at_mm < setup->min_mm[axis] - ENDSTOP_SLACK_MM ||
           at_mm > setup->max_mm[axis] + ENDSTOP_SLACK_MM;
}

static bool check_travel(const pc_requirements *required, const pc_link *link, const char *job_name)
{
    const pc_controller_setup *setup = &link->setup;
    bool has_warned = false;
    for (int i = 0; i < 6; i++) {
        int axis = i / 2;
        const pc_line_value *end = i % 2 ? &required->max[axis] : &required->min[axis];
        if (!end->line || !pc_is_beyond_endstops(setup, axis, end->value))
            continue;
        if (!(required->endless >> axis & 1))
            return pc_fail(link->report, pc_in_file(job_name, end->line), "travel",
                           "this move goes to %c%g, and the controller would cut it short at its "
                           "soft endstops, %g to %g; change the job, or home the machine first if "
                           "a G92 has moved those",
                           PC_AXIS_LETTERS[axis], end->value, setup->min_mm[axis],
                           setup->max_mm[axis]);
        /* Marlin lists an axis's limits even if it was built not to keep them. */
        if (!has_warned)
            pc_warn(
                link->report, pc_in_file(job_name, end->line), "travel",
                "the table turns to %g degrees, and the controller lists soft endstops of %g to "
                "%g; it must be built without those of that axis, or it will cut moves short",
                end->value, setup->min_mm[axis], setup->max_mm[axis]);
        has_warned = true;
    }
    return true;
}

bool pc_check_requirements(const pc_requirements *required, const pc_link *link,
                           const char *job_name)
{
    if (!check_travel(required, link, job_name))
        return false;
    if (required->names_tool)
        return !required->tool_line ||
               check_named_tool(required, link, pc_in_file(job_name, required->tool_line));
    return pc_controller_tool(link) != PC_TORCH || check_torch(required, link, job_name);
}
