/* From a block's axis words to canonical moves. */
#include <math.h>
#include <string.h>

#include "core/gcode/internal.h"
#include "core/gcode/move.h"

#define PRINTER_DEFAULT_FEED_MM_MIN 1500
/* Under G96 with no limit, the spindle is taken to go no faster inside this radius. */
#define MIN_TURNED_RADIUS_MM 0.5
enum { MAX_TURNS = 10000, RPM_SAMPLES = 16, SPANS_PER_TURN = 4 };

/* The controller's own tolerance for R applies only if the dialect was named. */
static pc_arc_tolerance tolerance_of(const pc_interp *interp)
{
    pc_arc_tolerance tolerance = interp->syntax.dialect->arc_tolerance[interp->inches];
    tolerance.radius_mm = interp->syntax.strict ? tolerance.radius_mm : tolerance.min_mm;
    return tolerance;
}

static void place_centre(const pc_interp *interp, const pc_block *block, pc_move *arc, double deg)
{
    const uint8_t *axis = pc_plane_axes(arc->plane);
    for (int i = 0; i < 2; i++)
        arc->centre[i] = pc_word(block, (char)('I' + axis[i]), 0) * pc_unit_mm(interp);
    pc_rotate(arc->centre, deg);
    for (int i = 0; i < 2; i++)
        arc->centre[i] +=
            interp->absolute_centres ? interp->frames.total[axis[i]] : arc->from[axis[i]];
}

static bool shape_arc(pc_interp *interp, const pc_block *block, pc_move *arc, int column,
                      pc_fault *fault)
{
    const uint8_t *axis = pc_plane_axes(arc->plane);
    unsigned in_plane = 1U << axis[0] | 1U << axis[1];
    bool by_centre = block->words & (PC_BIT('I' + axis[0]) | PC_BIT('I' + axis[1]));
    if (by_centre == pc_has(block, 'R'))
        return pc_refuse(fault, by_centre ? PC_FAULT_ARC_TWO_CENTRES : PC_FAULT_ARC_NO_CENTRE,
                         column);
    /* Only an arc that is relative throughout has the same shape from any start. */
    if (((arc->commanded | arc->needs_start) & in_plane) || interp->absolute_centres) {
        if (interp->unknown & in_plane) {
            arc->kind = PC_MOVE_LINE;
            arc->needs_start |= (uint8_t)in_plane;
            return true;
        }
    }

    int turn = interp->motion->argument < 0 ? -1 : 1, turns = 1;
    pc_arc_tolerance tolerance = tolerance_of(interp);
    pc_fault_kind problem;
    if (by_centre) {
        place_centre(interp, block, arc, arc->plane == PC_PLANE_XY ? interp->frames.total_deg : 0);
        problem = pc_arc_from_centre(arc, turn, &tolerance);
    } else {
        problem =
            pc_arc_from_radius(arc, pc_word(block, 'R', 0) * pc_unit_mm(interp), turn, &tolerance);
        column = block->column[PC_WORD('R')];
    }
    if (problem == PC_FAULT_ARC_MISMATCH && pc_has_trait(interp, PC_ALLOWS_BAD_ARCS))
        interp->warning = (pc_fault){problem, column};
    else if (problem)
        return pc_refuse(fault, problem, column);

    if (!(block->owned & PC_BIT('P')) && !pc_whole_word(block, 'P', MAX_TURNS, &turns, fault))
        return false;
    arc->sweep_rad += turn * PC_MAX(turns - 1, 0) * PC_TAU;
    return true;
}

double pc_mean_rpm(const pc_interp *interp, const pc_move *move)
{
    if (interp->surface_mm == 0 || interp->level == 0)
        return interp->level;
    double minutes = 0, point[PC_AXES];
    for (int i = 0; i < RPM_SAMPLES; i++) {
        pc_move_point(move, (i + 0.5) / RPM_SAMPLES, point);
        double radius_mm =
            fmax(fabs(point[PC_X] - interp->frames.total[PC_X]), MIN_TURNED_RADIUS_MM);
        double rpm = interp->level * interp->surface_mm / (PC_TAU * radius_mm);
        minutes += 1 / (interp->max_rpm > 0 ? fmin(rpm, interp->max_rpm) : rpm);
    }
    return RPM_SAMPLES / minutes;
}

/* Where only rotary axes move, the feed is in degrees, whatever the units. A Fanuc counts their
   degrees as length even when other axes move too. */
static void set_rotary_feed(const pc_interp *interp, pc_move *move)
{
    double turn_deg = pc_move_turn_deg(move), length_mm = pc_move_length(move);
    if (turn_deg > 0 && length_mm == 0)
        move->feed_mm_min /= pc_unit_mm(interp);
    else if (turn_deg > 0 && move->feed_mm_min > 0 && pc_has_trait(interp, PC_FANUC_WORDS)) {
        move->duration_s =
            hypot(length_mm, turn_deg * pc_unit_mm(interp)) / move->feed_mm_min * PC_S_PER_MIN;
        move->feed_mm_min = length_mm / move->duration_s * PC_S_PER_MIN;
    }
}

bool pc_set_feed(pc_interp *interp, const pc_block *block, pc_move *move, int column,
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
    bool per_turn = interp->feed_mode == PC_FEED_PER_TURN;
    move->feed_mm_min = interp->feed * (per_turn ? pc_mean_rpm(interp, move) : 1);
    if (block->words & (PC_BIT('A') | PC_BIT('B') | PC_BIT('C')))
        set_rotary_feed(interp, move);
    if (move->feed_mm_min > 0 || (interp->may_lack_feed && !per_turn) ||
        (interp->is_unfollowed && !interp->syntax.rewrites &&
         !pc_has_trait(interp, PC_HAS_DEFAULT_FEED)))
        return true;
    if (!pc_has_trait(interp, PC_HAS_DEFAULT_FEED))
        return pc_refuse(fault, interp->feed > 0 ? PC_FAULT_NO_SPINDLE : PC_FAULT_NO_FEED, column);
    if (move->kind != PC_MOVE_RAPID)
        interp->warning = (pc_fault){PC_FAULT_NO_FEED, column};
    move->feed_mm_min = PRINTER_DEFAULT_FEED_MM_MIN;
    return true;
}

/* The reader cuts the corner when it has the next move. */
static bool note_corner(pc_interp *interp, const pc_block *block, uint32_t moving, pc_fault *fault)
{
    bool is_line = interp->motion->op == PC_OP_LINE;
    if (is_line && pc_has_trait(interp, PC_LATHE) && (moving & PC_BIT('A')))
        return pc_refuse(fault, PC_FAULT_ANGLE_WORD, block->column[PC_WORD('A')]);
    /* On a lathe, "G1 Z-20 C1" is a chamfer unless the spindle is an axis. */
    if (is_line && pc_has_trait(interp, PC_LATHE) && (moving & PC_BIT('C')) &&
        moving != PC_BIT('C'))
        return pc_refuse(fault, PC_FAULT_CHAMFER_OR_AXIS, block->column[PC_WORD('C')]);
    uint32_t words =
        block->words & ~block->owned &
        (PC_CORNER_WORDS | (is_line && pc_has_trait(interp, PC_FANUC_WORDS) ? PC_BIT('R') : 0));
    if (!words || (!is_line && interp->motion->op != PC_OP_ARC))
        return true;
    if (words & (words - 1))
        return pc_refuse(fault, PC_FAULT_REPEATED_WORD, pc_column_of(block, words & (words - 1)));
    double size_mm = fabs(block->value[__builtin_ctz(words)]) * pc_unit_mm(interp);
    interp->corner_mm = words & PC_BIT(PC_CHAMFER_WORD) ? -size_mm : size_mm;
    return true;
}

typedef struct {
    const pc_frames *frames;
    pc_move arc;
} vertical_arc;

static void rotate_about_origin(const pc_frames *frames, double *point, double deg)
{
    for (int i = 0; i < 2; i++)
        point[i] -= frames->total[i];
    pc_rotate(point, deg);
    for (int i = 0; i < 2; i++)
        point[i] += frames->total[i];
}

static void point_on_vertical_arc(const void *context, double share, double point[PC_AXES])
{
    const vertical_arc *curve = context;
    pc_move_point(&curve->arc, share, point);
    rotate_about_origin(curve->frames, point, curve->frames->total_deg);
}

/* Once rotated, an arc in G18 or G19 lies in none of the machine's planes, so it becomes lines. */
static bool run_vertical_arc(pc_interp *interp, const pc_block *block, pc_move *move, int column,
                             pc_fault *fault)
{
    vertical_arc curve = {&interp->frames, *move};
    rotate_about_origin(curve.frames, curve.arc.from, -curve.frames->total_deg);
    rotate_about_origin(curve.frames, curve.arc.to, -curve.frames->total_deg);
    if (!shape_arc(interp, block, &curve.arc, column, fault) ||
        !pc_set_feed(interp, block, &curve.arc, column, fault))
        return false;
    move->feed_mm_min = curve.arc.feed_mm_min;
    move->duration_s = curve.arc.duration_s;
    int turns = curve.arc.kind == PC_MOVE_ARC ? (int)(fabs(curve.arc.sweep_rad) / PC_TAU) : 0;
    pc_finish_curve(interp, move, point_on_vertical_arc, &curve, SPANS_PER_TURN * (turns + 1));
    return true;
}

static bool run_plain_move(pc_interp *interp, const pc_block *block, uint32_t moving, int column,
                           pc_fault *fault)
{
    pc_move move;
    pc_begin_move(interp, &move, (pc_move_kind)(interp->motion->op - PC_OP_RAPID));
    if (!pc_set_target(interp, block, moving, &move, fault))
        return false;
    if (move.kind == PC_MOVE_ARC && move.plane != PC_PLANE_XY && interp->frames.total_deg != 0)
        return run_vertical_arc(interp, block, &move, column, fault);
    if ((move.kind == PC_MOVE_ARC && !shape_arc(interp, block, &move, column, fault)) ||
        !pc_set_feed(interp, block, &move, column, fault) ||
        ((block->words & (PC_CORNER_WORDS | PC_BIT('R') | PC_BIT('C') | PC_BIT('A'))) &&
         !note_corner(interp, block, moving, fault))) {
        /* Continue from the intended target, so that one error does not cascade. */
        memcpy(interp->position, move.to, sizeof move.to);
        return false;
    }
    pc_finish_move(interp, &move);
    interp->corner_mm = 0;
    for (int axis = 0; move.kind == PC_MOVE_PROBE && axis < PC_AXES; axis++)
        if (move.to[axis] != move.from[axis] || pc_has(block, PC_AXIS_LETTERS[axis]))
            pc_lose_position(interp, 1U << axis);
    return true;
}

static bool run_mode(pc_interp *interp, const pc_block *block, uint32_t moving, pc_fault *fault)
{
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE);
    int column = pc_code_in(block, PC_GROUP_MOTION) ? block->code_column[PC_GROUP_MOTION]
                                                    : pc_column_of(block, moving);
    if (interp->motion_is_unknown)
        return !interp->syntax.rewrites || pc_refuse(fault, PC_FAULT_STRAY_AXIS, column);
    if (!interp->motion)
        return pc_refuse(fault, PC_FAULT_STRAY_AXIS, pc_column_of(block, moving));
    pc_op op = interp->motion->op;
    bool is_straight = op <= PC_OP_LINE || op == PC_OP_PROBE;
    if (interp->syntax.joint_letters[0] &&
        (!is_straight || interp->cutter_side || interp->g16.is_on ||
         interp->frames.total_deg != 0 || (block->words & PC_CORNER_WORDS)))
        return pc_refuse(fault, PC_FAULT_JOINT_CURVE, column);
    if (!is_straight && once && once->op == PC_OP_MACHINE_FRAME)
        return pc_refuse(fault, PC_FAULT_MODAL_CONFLICT, block->code_column[PC_GROUP_ONCE]);
    if (op > PC_OP_PROBE && interp->cutter_side && op != PC_OP_TURNING_CYCLE)
        return pc_refuse(fault, PC_FAULT_IN_COMPENSATION, column);
    if (interp->frames.total_deg != 0 && interp->plane != PC_PLANE_XY &&
        (op > PC_OP_PROBE || interp->cutter_side))
        return pc_refuse(fault, PC_FAULT_IN_ROTATION, column);
    switch (op) {
    case PC_OP_CYCLE:
        return pc_run_cycle(interp, block, column, fault);
    case PC_OP_SPLINE:
        return pc_run_spline(interp, block, column, fault);
    case PC_OP_NURBS:
        return true; /* its points need more memory than the chip has, so the reader keeps them */
    default:
        return op <= PC_OP_PROBE ? run_plain_move(interp, block, moving, column, fault)
                                 : pc_run_turning(interp, block, column, fault);
    }
}

static void set_motion(pc_interp *interp, const pc_block *block, const pc_code *stated)
{
    const pc_code *motion = pc_motion_of(interp, block);
    if (stated->op == PC_OP_CYCLE && !interp->cycle.is_running)
        interp->motion_before_cycle = interp->motion;
    interp->taps_rigidly &= stated->op == PC_OP_CYCLE ||
                            pc_find_auxiliary(block, PC_OP_RIGID_MODE) ||
                            (!interp->cycle.is_running && stated->op == PC_OP_RAPID);
    /* Drilling cycles hand their words on to one another, and turning cycles do not. */
    interp->cycle.is_running &=
        stated == interp->motion ||
        (stated->op == PC_OP_CYCLE && interp->motion && interp->motion->op == PC_OP_CYCLE);
    if (stated->op != PC_OP_SPLINE)
        interp->spline_tangent[0] = interp->spline_tangent[1] = 0;
    interp->motion = motion;
    interp->motion_is_unknown &= block->flags & PC_ANY_WORDS;
}

bool pc_run_motion(pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    const pc_code *stated = pc_code_in(block, PC_GROUP_MOTION), *before = interp->motion;
    uint32_t moving = pc_moving_words(interp, block);
    if (stated && (stated != before || interp->motion_is_unknown || interp->taps_rigidly))
        set_motion(interp, block, stated);
    /* "G0 G28 Z0" is common and harmless; a feed move that loses its words is not. */
    if ((block->flags & PC_USES_AXES) && stated && stated->op != PC_OP_RAPID &&
        stated->op != PC_OP_NO_MOTION && (block->words & pc_axis_words(interp)) &&
        !interp->motion_is_unknown)
        return pc_refuse(fault, PC_FAULT_AXIS_CONFLICT, block->code_column[PC_GROUP_MOTION]);
    bool ok = !moving || run_mode(interp, block, moving, fault);
    if (stated && stated->op == PC_OP_PROBE && stated->argument)
        interp->motion = before && before->op <= PC_OP_ARC ? before : NULL;
    return ok;
}

static bool go_to_via_point(pc_interp *interp, const pc_block *block, uint32_t words,
                            pc_fault *fault)
{
    pc_move move;
    pc_begin_move(interp, &move, PC_MOVE_RAPID);
    if (!pc_set_target(interp, block, words, &move, fault))
        return false;
    for (int axis = PC_X; axis <= PC_Y; axis++)
        move.to[axis] = pc_is_endless(&interp->syntax, axis) ? move.from[axis] : move.to[axis];
    /* The via point of "G28 G91 Z0" is the current position, so it makes no axis known. */
    if (!move.commanded)
        move.placed_to = move.placed_from;
    pc_finish_move(interp, &move);
    return true;
}

bool pc_run_home(pc_interp *interp, const pc_block *block, const pc_code *code, pc_fault *fault)
{
    uint32_t words = (block->words | block->bare) & pc_axis_words(interp) & ~PC_BIT('E');
    unsigned axes = pc_named_axes(words) | (words & PC_BIT('U') ? 1U << PC_X : 0) |
                    (words & PC_BIT('W') ? 1U << PC_Z : 0);
    if (code->op == PC_OP_GO_HOME && (block->words & words) &&
        !go_to_via_point(interp, block, words, fault))
        return false;
    /* LinuxCNC takes the one axis home along its rotated direction, which needs both homes. */
    if (interp->frames.total_deg != 0 && (axes & 1) != (axes >> 1 & 1))
        return pc_cannot_follow(interp, block->code_column[PC_GROUP_ONCE], fault);

    pc_move move;
    axes = axes ? axes : PC_ALL_AXES_MASK & ~(1U << PC_E);
    pc_begin_move(interp, &move, PC_MOVE_RAPID);
    move.homes = code->argument ? 30 : 28;
    move.offset_mm = 0;
    for (int axis = 0; axis < PC_AXES; axis++) {
        if (!(axes & (1U << axis)))
            continue;
        pc_set_axis_target(interp, &move, axis, interp->frames.home[code->argument][axis]);
        if (code->op == PC_OP_SEEK_HOME) {
            interp->frames.shift[axis] = 0;
            interp->offset_unknown &= (uint8_t) ~(1U << axis);
        }
    }
    /* A turntable goes home the short way, and counts from 0 again. */
    for (unsigned endless = axes & interp->syntax.endless_joints; endless; endless &= endless - 1) {
        int axis = __builtin_ctz(endless);
        interp->frames.shift[axis] =
            PC_FULL_TURN_DEG *
            (double)pc_round((interp->position[axis] - move.to[axis]) / PC_FULL_TURN_DEG);
        move.to[axis] += interp->frames.shift[axis];
    }
    pc_sum_frames(&interp->frames);
    /* Only the machine knows where home is in the program's frame, so this position is a guess. */
    move.placed_to &= (uint8_t)~axes;
    interp->unknown &= (uint8_t)~axes;
    pc_finish_move(interp, &move);
    if (code->op == PC_OP_SEEK_HOME)
        pc_emit(interp, PC_ACT_HOME, 0, 0);
    return true;
}
