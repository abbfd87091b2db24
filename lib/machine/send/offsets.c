#include "machine/send/offsets.h"

#include <math.h>

#define SAME_MM 1e-6
enum { G28_TENTHS = 280, START = PC_STORED_OFFSETS, PROBED, FIRST_PERTURBED };

/* Square roots of different primes: no sum of a few of them, with any signs, comes near 0. */
static double bias_for(int unknown)
{
    static const int primes[] = {2,  3,  5,  7,  11, 13, 17, 19, 23, 29, 31, 37, 41,
                                 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97};
    _Static_assert(PC_COUNT(primes) > FIRST_PERTURBED + PC_STORED_OFFSETS, "one for each unknown");
    return sqrt(primes[unknown]) / 10;
}

#define STORED(interp, index)                                                                      \
    ((index) < PC_WORK_FRAMES ? (interp)->frames.work[index]                                       \
                              : (interp)->frames.home[(index)-PC_WORK_FRAMES])

static double wrap_turns(const pc_interp *interp, int axis, double value)
{
    return pc_is_endless(&interp->syntax, axis) ? remainder(value, PC_FULL_TURN_DEG) : value;
}

static bool is_same(const pc_interp *interp, int axis, double one, double other)
{
    return fabs(wrap_turns(interp, axis, one - other)) < SAME_MM;
}

double pc_g92_shift(const pc_interp *interp, int axis)
{
    double shift = interp->frames.shift[axis];
    return is_same(interp, axis, shift, 0) ? 0 : shift;
}

static void ignore_action(void *context, const pc_action *action)
{
    (void)context;
    (void)action;
}

void pc_start_shadow(pc_interp *shadow, const pc_interp *interp)
{
    *shadow = *interp;
    shadow->sink = ignore_action;
    for (int axis = 0; axis < PC_AXES; axis++) {
        shadow->position[axis] += bias_for(START);
        for (int i = 0; i < PC_STORED_OFFSETS; i++)
            STORED(shadow, i)[axis] += bias_for(i);
        shadow->frames.total[axis] += bias_for(shadow->frames.active);
    }
}

void pc_fix_shadow_start(pc_interp *shadow, unsigned axes, int frame)
{
    for (int axis = 0; axis < PC_AXES; axis++)
        shadow->position[axis] += axes >> axis & 1 ? bias_for(frame) - bias_for(START) : 0;
}

unsigned pc_axes_from_start(const pc_interp *interp, const pc_interp *shadow)
{
    unsigned axes = 0;
    for (int axis = 0; axis < 3; axis++)
        if (is_same(interp, axis, shadow->position[axis] - interp->position[axis], bias_for(START)))
            axes |= 1U << axis;
    return axes;
}

/* An arc from a biased start may be faulty, and then still leaves the shadow at its end. */
void pc_run_shadow(pc_interp *shadow, const pc_program *program)
{
    pc_fault fault;
    shadow->syntax = program->interp.syntax;
    shadow->tool_kind = program->interp.tool_kind;
    if (program->named.kind == PC_NAMED_MACRO)
        pc_interp_run(shadow, &program->block, &fault);
    for (int axis = 0; axis < PC_AXES; axis++)
        shadow->position[axis] += shadow->unknown >> axis & 1 ? bias_for(PROBED) : 0;
}

/* A code that restates the usual value counts too, since the machine may have another. */
void pc_note_changes(pc_offset_changes *changes, const pc_interp *before, const pc_interp *after,
                     const pc_block *block)
{
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE);
    changes->frame |= pc_code_in(block, PC_GROUP_WORK) || (once && once->op == PC_OP_SET_OFFSETS);
    changes->tool_length |= pc_code_in(block, PC_GROUP_LENGTH) != NULL;
    changes->tool |= before->tool != after->tool;
    changes->shift |= once && once->op == PC_OP_CLEAR_SHIFT;
    for (int axis = 0; once && axis < PC_AXES; axis++) {
        changes->shift |= axis != PC_E && pc_g92_shift(before, axis) != pc_g92_shift(after, axis);
        for (int i = 0; i < PC_STORED_OFFSETS; i++)
            if (!is_same(after, axis, STORED(before, i)[axis], STORED(after, i)[axis]))
                changes->stored[i] |= (uint8_t)(1U << axis);
    }
}

/* Whether the controller has the right value as it is. Before its first move, a resumed job finds
   the machine as a whole one would. */
static bool is_kept(const pc_offset_history *history, int index, int axis)
{
    bool is_set_earlier = history->earlier.stored[index] >> axis & 1,
         is_set_later = history->later.stored[index] >> axis & 1;
    return (!is_set_earlier || history->has_run_earlier) &&
           (!is_set_later || (!is_set_earlier && !history->has_moved));
}

/* The biases along one axis, and which stored offsets will be right. */
typedef struct {
    const pc_interp *interp;
    int axis;
    double position, shift, stored[PC_STORED_OFFSETS];
    bool is_valid[PC_STORED_OFFSETS];
} axis_biases;

/* The frame in which a value with this bias is known, the active one if possible; or -1. */
static int frame_with(const axis_biases *biases, double bias)
{
    for (int i = 0; i < PC_WORK_FRAMES; i++) {
        int frame = (biases->interp->frames.active + i) % PC_WORK_FRAMES;
        if (biases->is_valid[frame] &&
            is_same(biases->interp, biases->axis, biases->stored[frame], bias))
            return frame;
    }
    return -1;
}

static int find_reference(const axis_biases *biases, const pc_interp *shadow)
{
    const pc_interp *interp = biases->interp;
    int axis = biases->axis, frame = frame_with(biases, biases->position);
    bool is_placed = interp->placed >> axis & 1;
    if (!is_placed && is_same(interp, axis, biases->position, bias_for(START)))
        return PC_NOT_MOVED;
    if (frame >= 0)
        return frame;
    if (is_same(interp, axis, biases->position, 0))
        return PC_BY_G53;
    /* A printer's G28 would seek its switches through the part. */
    const pc_code *homing = pc_find_code('G', G28_TENTHS, interp->syntax.dialect->id);
    for (int i = PC_WORK_FRAMES; i < PC_STORED_OFFSETS; i++)
        if (biases->is_valid[i] &&
            is_same(interp, axis, shadow->position[axis], STORED(shadow, i)[axis]))
            return homing && homing->op == PC_OP_GO_HOME ? i
                   : is_placed                           ? PC_NO_REFERENCE
                                                         : PC_NOT_MOVED;
    return PC_NO_REFERENCE;
}

static void plan_axis(pc_offset_plan *plan, const pc_interp *interp, const pc_interp *shadow,
                      const pc_offset_history *history, int axis)
{
    uint8_t bit = (uint8_t)(1U << axis);
    axis_biases biases = {interp, axis, shadow->position[axis] - interp->position[axis],
                          .shift = shadow->frames.shift[axis] - interp->frames.shift[axis]};
    for (int i = 0; i < PC_STORED_OFFSETS; i++) {
        biases.stored[i] = STORED(shadow, i)[axis] - STORED(interp, i)[axis];
        bool is_stated = i < PC_WORK_FRAMES && is_same(interp, axis, biases.stored[i], 0);
        if (is_stated)
            plan->by_l2[i] |= bit;
        biases.is_valid[i] = is_stated || is_kept(history, i, axis);
    }
    plan->reference[axis] = axis == PC_E ? PC_NOT_MOVED : find_reference(&biases, shadow);
    if (axis == PC_E)
        return;

    bool is_reached = plan->reference[axis] < PC_NOT_MOVED;
    for (int i = 0; i < PC_STORED_OFFSETS; i++) {
        if (biases.is_valid[i])
            continue;
        biases.is_valid[i] = i < PC_WORK_FRAMES && is_reached &&
                             is_same(interp, axis, biases.stored[i], biases.position);
        *(biases.is_valid[i] ? &plan->by_l20[i] : &plan->lost[i]) |= bit;
    }
    if (pc_g92_shift(interp, axis) == 0 && is_same(interp, axis, biases.shift, 0))
        return;
    int frame = is_reached ? frame_with(&biases, biases.position - biases.shift) : -1;
    *(frame >= 0 ? &plan->by_g92[frame] : &plan->lost_shift) |= bit;
}

void pc_plan_offsets(pc_offset_plan *plan, const pc_interp *interp, const pc_interp *shadow,
                     const pc_offset_history *history)
{
    const pc_offset_changes *earlier = &history->earlier, *later = &history->later;
    *plan = (pc_offset_plan){.knows_e = pc_is_known_in_frame(interp, shadow, 1U << PC_E)};
    if (history->has_code || history->knows_start)
        plan->resets =
            (pc_offset_changes){.frame = earlier->frame || later->frame,
                                .shift = earlier->shift || later->shift,
                                .tool_length = earlier->tool_length || later->tool_length,
                                .tool = earlier->tool || later->tool};
    /* What the operator had set before the job. */
    plan->resets.frame |= interp->frames.active != 0;
    for (int axis = 0; axis < 3; axis++)
        plan->resets.shift |= pc_g92_shift(interp, axis) != 0;
    for (int axis = 0; axis < PC_AXES; axis++)
        plan_axis(plan, interp, shadow, history, axis);
}

bool pc_is_known_in_frame(const pc_interp *interp, const pc_interp *shadow, unsigned axes)
{
    for (int axis = 0; axis < PC_AXES; axis++)
        if ((axes >> axis & 1) &&
            !is_same(interp, axis, pc_work_position(interp, axis), pc_work_position(shadow, axis)))
            return false;
    return true;
}

bool pc_perturb_lost_offsets(pc_interp *shadow, const pc_offset_plan *plan)
{
    unsigned any = 0;
    for (int i = 0; i <= PC_STORED_OFFSETS; i++) {
        double *values = i < PC_STORED_OFFSETS ? STORED(shadow, i) : shadow->frames.shift;
        unsigned axes = i < PC_STORED_OFFSETS ? plan->lost[i] : plan->lost_shift;
        bool is_in_force = i == shadow->frames.active || i == PC_STORED_OFFSETS;
        for (int axis = 0; axis < PC_AXES; axis++) {
            double error = axes >> axis & 1 ? bias_for(FIRST_PERTURBED + i) : 0;
            values[axis] += error;
            shadow->frames.total[axis] += is_in_force ? error : 0;
        }
        any |= axes;
    }
    return any;
}

bool pc_is_at_same_place(const pc_interp *one, const pc_interp *other)
{
    for (int axis = 0; axis < PC_AXES; axis++)
        if (axis != PC_E && !is_same(one, axis, one->position[axis], other->position[axis]))
            return false;
    return true;
}
