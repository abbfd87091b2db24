/* From a block's axis words to canonical moves. */
#include <math.h>
#include <string.h>

#include "gcode/internal.h"
#include "gcode/move.h"

#define PRINTER_DEFAULT_FEED_MM_MIN 1500
#define CENTRE_WORDS (PC_BIT('I') | PC_BIT('J') | PC_BIT('K'))
#define ROTARY_WORDS (PC_BIT('A') | PC_BIT('B') | PC_BIT('C'))
#define FULL_TURN_DEG 360.0
enum { MOST_TURNS = 10000 };

void pc_lose_position(pc_interp *interp, unsigned axes)
{
    interp->unknown |= (uint8_t)axes;
    interp->placed &= (uint8_t)~axes;
}

void pc_begin_move(const pc_interp *interp, pc_move *move, pc_move_kind kind)
{
    move->kind = kind;
    memcpy(move->from, interp->position, sizeof move->from);
    memcpy(move->to, interp->position, sizeof move->to);
    move->feed_mm_min = move->duration_s = 0;
    move->placed_from = move->placed_to = interp->placed;
    move->aimed = move->homes = 0;
    move->jumps = move->in_machine_frame = false;
    move->offset_mm = interp->cutter_side * interp->cutter_radius_mm;
    move->plane = interp->plane;
}

void pc_aim_absolute(const pc_interp *interp, pc_move *move, int axis, double machine_mm)
{
    move->to[axis] = machine_mm;
    move->placed_to |= (uint8_t)(1U << axis);
    move->aimed |= (uint8_t)(1U << axis);
    if (interp->unknown & (1U << axis)) {
        move->from[axis] = machine_mm;
        move->jumps = true;
    }
}

/* '@' and '^' are the distance and the angle from the origin of X and Y. */
static void aim_polar(const pc_interp *interp, const pc_block *block, pc_move *move)
{
    double x = pc_work_position(interp, PC_X), y = pc_work_position(interp, PC_Y);
    double radius_mm = sqrt(x * x + y * y), angle = atan2(y, x);
    if (pc_has(block, '@'))
        radius_mm =
            (interp->relative ? radius_mm : 0) + pc_word(block, '@', 0) * pc_unit_mm(interp);
    if (pc_has(block, '^'))
        angle = (interp->relative ? angle : 0) + pc_word(block, '^', 0) * PC_RAD_PER_DEG;
    pc_aim_absolute(interp, move, PC_X, radius_mm * cos(angle) + interp->frames.total[PC_X]);
    pc_aim_absolute(interp, move, PC_Y, radius_mm * sin(angle) + interp->frames.total[PC_Y]);
}

static void aim(const pc_interp *interp, const pc_block *block, pc_move *move)
{
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE);
    bool machine_frame = move->in_machine_frame = once && once->op == PC_OP_MACHINE_FRAME;
    bool relative_e = pc_e_is_relative(interp);
#pragma GCC unroll 7
    for (int axis = 0; axis < PC_AXES; axis++) {
        if (!pc_has(block, PC_AXIS_LETTERS[axis]))
            continue;
        double value = pc_axis_word(interp, block, axis);
        if (machine_frame) {
            pc_aim_absolute(interp, move, axis, value);
        } else if (axis == PC_E ? relative_e : interp->relative) {
            move->to[axis] += value;
            move->placed_to |= (uint8_t)((1U << axis) & ~(unsigned)interp->unknown);
        } else {
            pc_aim_absolute(interp, move, axis, value + interp->frames.total[axis]);
        }
    }
    if (block->words & (PC_BIT('@') | PC_BIT('^')))
        aim_polar(interp, block, move);
}

void pc_finish_move(pc_interp *interp, const pc_move *move)
{
    memcpy(interp->position, move->to, sizeof move->to);
    interp->placed = move->placed_to;
    interp->unknown &= (uint8_t)~move->placed_to;
    interp->sink(interp->context, &(pc_action){.kind = PC_ACT_MOVE, .move = move});
}

static bool shape_arc(pc_interp *interp, const pc_block *block, pc_move *arc, int column,
                      pc_fault *fault)
{
    const uint8_t *axis = pc_plane_axes(arc->plane);
    char letters[2] = {(char)('I' + axis[0]), (char)('I' + axis[1])};
    bool by_centre = pc_has(block, letters[0]) || pc_has(block, letters[1]);
    if (by_centre == pc_has(block, 'R'))
        return pc_refuse(fault, by_centre ? PC_FAULT_ARC_TWO_CENTRES : PC_FAULT_ARC_NO_CENTRE,
                         column);
    if (interp->unknown & (1U << axis[0] | 1U << axis[1])) {
        arc->kind = PC_MOVE_LINE; /* without its start an arc has no shape to check */
        return true;
    }

    int turn = interp->motion->argument < 0 ? -1 : 1, turns = 1;
    double slack_mm = interp->syntax.dialect->arc_slack_mm;
    pc_fault_kind problem;
    if (by_centre) {
        for (int i = 0; i < 2; i++)
            arc->centre[i] =
                pc_word(block, letters[i], 0) * pc_unit_mm(interp) +
                (interp->absolute_centres ? interp->frames.total[axis[i]] : arc->from[axis[i]]);
        problem = pc_arc_from_centre(arc, turn, slack_mm);
    } else {
        problem =
            pc_arc_from_radius(arc, pc_word(block, 'R', 0) * pc_unit_mm(interp), turn, slack_mm);
        column = block->column[PC_WORD('R')];
    }
    if (problem == PC_FAULT_ARC_MISMATCH && pc_has_trait(interp, PC_BENDS_BAD_ARCS))
        interp->warning = (pc_fault){problem, column};
    else if (problem)
        return pc_refuse(fault, problem, column);

    if (!pc_whole_word(block, 'P', MOST_TURNS, &turns, fault))
        return false;
    arc->sweep_rad += turn * PC_MAX(turns - 1, 0) * PC_TAU;
    return true;
}

static bool set_feed(pc_interp *interp, const pc_block *block, pc_move *move, int column,
                     pc_fault *fault)
{
    bool own_feed = pc_has(block, 'F') && interp->feed > 0;
    if (move->kind == PC_MOVE_RAPID && !pc_has_trait(interp, PC_RAPID_AT_FEED)) {
        if (own_feed && interp->feed_mode == PC_FEED_PER_MINUTE &&
            pc_has_trait(interp, PC_RAPID_OBEYS_OWN_F))
            move->feed_mm_min = interp->feed;
        return true;
    }
    if (interp->feed_mode == PC_FEED_INVERSE_TIME) {
        if (!own_feed)
            return pc_refuse(fault, PC_FAULT_NO_FEED, column);
        move->duration_s = PC_S_PER_MIN / block->value[PC_WORD('F')];
        move->feed_mm_min = pc_move_length(move) * block->value[PC_WORD('F')];
        return true;
    }
    move->feed_mm_min = pc_feed_mm_min(interp);
    /* Where only rotary axes move, the feed is in degrees, whatever the units. */
    if (interp->inches && (block->words & ROTARY_WORDS) && pc_move_length(move) == 0)
        move->feed_mm_min /= PC_MM_PER_INCH;
    if (move->feed_mm_min > 0 || (interp->may_lack_feed && interp->feed_mode == PC_FEED_PER_MINUTE))
        return true;
    if (!pc_has_trait(interp, PC_HAS_DEFAULT_FEED))
        return pc_refuse(fault, PC_FAULT_NO_FEED, column);
    if (move->kind != PC_MOVE_RAPID)
        interp->warning = (pc_fault){PC_FAULT_NO_FEED, column};
    move->feed_mm_min = PRINTER_DEFAULT_FEED_MM_MIN;
    return true;
}

static int first_column(const pc_block *block, uint32_t words)
{
    return block->column[__builtin_ctz(block->words & words)];
}

bool pc_run_motion(pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    const pc_code *stated = pc_code_in(block, PC_GROUP_MOTION);
    if (stated) {
        /* On a Fanuc, G80 brings back the G0 or G1 from before the cycle. */
        const pc_code *after_cycle = !pc_has_trait(interp, PC_FANUC_CYCLES) ? NULL
                                     : interp->cycle.is_running ? interp->motion_before_cycle
                                                                : interp->motion;
        if (stated->op == PC_OP_CYCLE && !interp->cycle.is_running)
            interp->motion_before_cycle = interp->motion;
        interp->motion = stated->op == PC_OP_NO_MOTION ? after_cycle : stated;
        interp->cycle.is_running &= stated->op == PC_OP_CYCLE;
    }
    uint32_t moving_words = PC_AXIS_WORDS | (stated && stated->op == PC_OP_ARC ? CENTRE_WORDS : 0);
    if (block->flags & PC_USES_AXES) {
        /* "G0 G28 Z0" is common and harmless; a feed move that loses its words is not. */
        if (stated && stated->op != PC_OP_RAPID && interp->motion && (block->words & PC_AXIS_WORDS))
            return pc_refuse(fault, PC_FAULT_AXIS_CONFLICT, block->code_column[PC_GROUP_MOTION]);
        return true;
    }
    uint32_t extra_axes = PC_BIT('U') | PC_BIT('V') | PC_BIT('W');
    if (block->words & extra_axes)
        return pc_refuse(fault, PC_FAULT_UNSUPPORTED, first_column(block, extra_axes));
    if (pc_has(block, 'R') && stated && stated->op <= PC_OP_LINE &&
        (pc_has(block, 'T') || interp->syntax.dialect->id == PC_PIPECAM))
        return pc_refuse(fault, PC_FAULT_POLAR_WORD, block->column[PC_WORD('R')]);
    if (!(block->words & moving_words))
        return true;

    int column = stated ? block->code_column[PC_GROUP_MOTION] : first_column(block, moving_words);
    if (!interp->motion)
        return pc_refuse(fault, PC_FAULT_STRAY_AXIS, first_column(block, moving_words));
    if (interp->syntax.polar[0] && (interp->motion->op == PC_OP_ARC ||
                                    interp->motion->op == PC_OP_CYCLE || interp->cutter_side))
        return pc_refuse(fault, PC_FAULT_POLAR_CURVE, column);
    if (interp->motion->op == PC_OP_CYCLE)
        return pc_run_cycle(interp, block, column, fault);
    pc_move move;
    pc_begin_move(interp, &move, (pc_move_kind)(interp->motion->op - PC_OP_RAPID));
    aim(interp, block, &move);
    if ((move.kind == PC_MOVE_ARC && !shape_arc(interp, block, &move, column, fault)) ||
        !set_feed(interp, block, &move, column, fault)) {
        /* Going on from the intended point keeps one mistake from causing many messages. */
        memcpy(interp->position, move.to, sizeof move.to);
        return false;
    }
    pc_finish_move(interp, &move);
    for (int axis = 0; move.kind == PC_MOVE_PROBE && axis < PC_AXES; axis++)
        if (move.to[axis] != move.from[axis] || pc_has(block, PC_AXIS_LETTERS[axis]))
            pc_lose_position(interp, 1U << axis);
    return true;
}

void pc_run_home(pc_interp *interp, const pc_block *block, const pc_code *code)
{
    unsigned axes = 0;
    for (int axis = 0; axis < PC_AXES; axis++)
        if (axis != PC_E && ((block->words | block->bare) & PC_BIT(PC_AXIS_LETTERS[axis])))
            axes |= 1U << axis;

    pc_move move;
    if (code->op == PC_OP_GO_HOME && (block->words & PC_AXIS_WORDS)) {
        pc_begin_move(interp, &move, PC_MOVE_RAPID);
        aim(interp, block, &move);
        move.to[PC_Y] = interp->syntax.polar[0] ? move.from[PC_Y] : move.to[PC_Y];
        /* "G28 G91 Z0" passes through where it stands, and so places nothing. */
        if (interp->relative)
            move.placed_to = move.placed_from;
        pc_finish_move(interp, &move);
    }
    axes = axes ? axes : PC_ALL_AXES_MASK & ~(1U << PC_E);
    pc_begin_move(interp, &move, PC_MOVE_RAPID);
    move.homes = code->argument ? 30 : 28;
    move.offset_mm = 0;
    for (int axis = 0; axis < PC_AXES; axis++) {
        if (!(axes & (1U << axis)))
            continue;
        pc_aim_absolute(interp, &move, axis, interp->frames.home[code->argument][axis]);
        if (code->op == PC_OP_SEEK_HOME) {
            interp->frames.shift[axis] = 0;
            interp->adrift &= (uint8_t) ~(1U << axis);
        }
    }
    /* A table goes home the short way, and counts from 0 again. */
    if (interp->syntax.polar[0] && (axes >> PC_Y & 1)) {
        interp->frames.shift[PC_Y] =
            FULL_TURN_DEG *
            (double)pc_round((interp->position[PC_Y] - move.to[PC_Y]) / FULL_TURN_DEG);
        move.to[PC_Y] += interp->frames.shift[PC_Y];
    }
    pc_sum_frames(&interp->frames);
    /* Where home lies in the program's frame is the machine's knowledge, so it is only a guess. */
    move.placed_to &= (uint8_t)~axes;
    interp->unknown &= (uint8_t)~axes;
    pc_finish_move(interp, &move);
    if (code->op == PC_OP_SEEK_HOME)
        pc_emit(interp, PC_ACT_HOME, 0, 0);
}
