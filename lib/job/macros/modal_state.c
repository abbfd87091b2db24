#include "job/macros/modal_state.h"

#include "core/gcode/target.h"

static const char TOO_MANY[] = "this is over the limit of 256 saved states";

static void restore_distances(pc_states *states, pc_interp *interp, const pc_interp *saved)
{
    interp->inches = saved->inches;
    interp->relative = saved->relative;
    interp->relative_e = saved->relative_e;
    interp->feed = saved->feed;
    interp->feed_mode = saved->feed_mode;
    interp->plane = saved->plane;
    states->has_restored = true;
}

static bool is_shifted(const pc_frames *frames)
{
    for (int axis = 0; axis < PC_AXES; axis++)
        if (frames->shift[axis] != 0)
            return true;
    return false;
}

/* All but the mode of motion, the offsets' values and the position. G92 is only on or off. */
static void restore_linuxcnc(pc_states *states, pc_interp *interp, const pc_interp *saved)
{
    restore_distances(states, interp, saved);
    interp->absolute_centres = saved->absolute_centres;
    interp->diameter_mode = saved->diameter_mode;
    interp->retracts_to_r = saved->retracts_to_r;
    interp->surface_mm = saved->surface_mm;
    interp->cutter_side = saved->cutter_side;
    interp->cutter_radius_mm = saved->cutter_radius_mm;
    interp->cutter_tip = saved->cutter_tip;
    interp->lacks_radius = saved->lacks_radius;
    interp->lacks_length = saved->lacks_length;
    interp->frames.active = saved->frames.active;
    if (is_shifted(&saved->frames) != is_shifted(&interp->frames))
        memcpy(interp->frames.shift,
               is_shifted(&saved->frames) ? interp->frames.suspended_shift : saved->frames.shift,
               sizeof interp->frames.shift);
    interp->frames.tool_length_mm = saved->frames.tool_length_mm;
    memcpy(interp->frames.tool_xy_mm, saved->frames.tool_xy_mm, sizeof saved->frames.tool_xy_mm);
    pc_sum_frames(&interp->frames);
    pc_imply_outputs(interp, saved->tool_mode, saved->level, saved->coolant);
}

const char *pc_run_state_code(pc_states *states, pc_interp *interp, pc_state_verb verb,
                              size_t depth)
{
    pc_saved_state *last = states->saved.count ? &PC_LAST(&states->saved) : NULL;
    bool has_own = last && last->depth == depth;
    switch (verb) {
    case PC_STATE_RESTORE:
        if (!has_own)
            return "no state is saved at this level of calls; put M70 before M72";
        restore_linuxcnc(states, interp, &last->interp);
        return NULL;
    case PC_STATE_POP:
        if (!last)
            return "no state is saved; put M120 before M121";
        restore_distances(states, interp, &last->interp);
        states->saved.count--;
        return NULL;
    default:
        states->saved.count -= has_own && verb != PC_STATE_PUSH;
        if (states->saved.count == PC_MAX_STATES)
            return TOO_MANY;
        if (verb != PC_STATE_FORGET)
            PC_PUSH(&states->saved, {"", depth, verb == PC_STATE_SAVE_FOR_RETURN, *interp});
        return NULL;
    }
}

void pc_leave_states(pc_states *states, pc_interp *interp, size_t depth)
{
    for (; states->saved.count && PC_LAST(&states->saved).depth > depth; states->saved.count--)
        if (PC_LAST(&states->saved).on_return)
            restore_linuxcnc(states, interp, &PC_LAST(&states->saved).interp);
}

static pc_saved_state *find_named(const pc_states *states, pc_span name)
{
    PC_EACH (state, &states->saved)
        if (strlen(state->name) == pc_span_length(name) &&
            !memcmp(state->name, name.at, pc_span_length(name)))
            return state;
    return NULL;
}

const char *pc_save_named_state(pc_states *states, const pc_interp *interp, pc_span name)
{
    if (pc_span_length(name) >= PC_NAME_LETTERS)
        return "a state's name is limited to 63 letters";
    pc_saved_state *state = find_named(states, name);
    if (!state && states->saved.count == PC_MAX_STATES)
        return TOO_MANY;
    if (!state) {
        PC_PUSH(&states->saved, {0});
        state = &PC_LAST(&states->saved);
        memcpy(state->name, name.at, pc_span_length(name));
    }
    state->interp = *interp;
    return NULL;
}

static void move_back(pc_interp *interp, const pc_interp *saved, double feed_mm_min)
{
    pc_move move;
    pc_begin_move(interp, &move, PC_MOVE_LINE);
    move.feed_mm_min = feed_mm_min;
    unsigned known = feed_mm_min > 0 ? saved->placed & PC_XYZ_MASK : 0;
    for (int i = 0; i < 3; i++)
        if (known >> i & 1)
            pc_set_axis_target(interp, &move, i, saved->position[i]);
    if (known)
        pc_finish_move(interp, &move);
    if (known != PC_XYZ_MASK) {
        pc_lose_position(interp, PC_XYZ_MASK & ~known);
        interp->sink(interp->context,
                     &(pc_action){.kind = PC_ACT_MACRO, .index = (int)(PC_XYZ_MASK & ~known)});
    }
}

bool pc_restore_named_state(pc_states *states, pc_interp *interp, pc_span name, double speed_mm_s)
{
    const pc_saved_state *state = find_named(states, name);
    if (!state)
        return false;
    const pc_interp *saved = &state->interp;
    if (speed_mm_s >= 0)
        move_back(interp, saved, speed_mm_s > 0 ? speed_mm_s * PC_S_PER_MIN : saved->feed);
    interp->relative = saved->relative;
    interp->relative_e = saved->relative_e;
    interp->feed = saved->feed;
    /* The filament stays where it is, and E counts on from the number that it had. */
    memcpy(interp->frames.shift, saved->frames.shift, sizeof saved->frames.shift);
    interp->frames.shift[PC_E] += interp->position[PC_E] - saved->position[PC_E];
    pc_sum_frames(&interp->frames);
    interp->sink(interp->context, &(pc_action){.kind = PC_ACT_FEED_SCALE,
                                               .value = interp->feed_scale = saved->feed_scale});
    interp->sink(interp->context, &(pc_action){.kind = PC_ACT_FLOW_SCALE,
                                               .value = interp->flow_scale = saved->flow_scale});
    states->has_restored = true;
    return true;
}
