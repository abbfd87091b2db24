#include <math.h>
#include <string.h>

#include "core/gcode/internal.h"
#include "core/gcode/move.h"

#define POLAR_WORDS (PC_BIT('@') | PC_BIT('^'))
#define XY_WORDS (PC_BIT('X') | PC_BIT('Y'))
#define SAME_PLACE_MM 1e-6
enum { XY = 3 };

inline void pc_begin_move(const pc_interp *interp, pc_move *move, pc_move_kind kind)
{
    move->kind = kind;
    memcpy(move->from, interp->position, sizeof move->from);
    memcpy(move->to, interp->position, sizeof move->to);
    move->feed_mm_min = move->duration_s = move->pitch_mm = 0;
    move->placed_from = move->placed_to = interp->placed;
    move->commanded = move->needs_start = move->homes = move->sync = 0;
    move->jumps = move->in_machine_frame = false;
    move->offset_mm = interp->cutter_side * interp->cutter_radius_mm;
    move->tip = (uint8_t)interp->cutter_tip;
    move->plane = interp->plane;
}

static inline void emit_move(pc_interp *interp, const pc_move *move)
{
    interp->placed = move->placed_to;
    interp->unknown &= (uint8_t)~move->placed_to;
    interp->sink(interp->context, &(pc_action){.kind = PC_ACT_MOVE, .move = move});
}

void pc_finish_move(pc_interp *interp, const pc_move *move)
{
    memcpy(interp->position, move->to, sizeof move->to);
    emit_move(interp, move);
}

void pc_rotate(double *xy, double angle_deg)
{
    if (angle_deg == 0)
        return;
    double x = xy[0], cosine = cos(angle_deg * PC_RAD_PER_DEG),
           sine = sin(angle_deg * PC_RAD_PER_DEG);
    xy[0] = x * cosine - xy[1] * sine;
    xy[1] = x * sine + xy[1] * cosine;
}

unsigned pc_named_axes(uint32_t words)
{
    unsigned axes = 0;
    for (int axis = 0; axis < PC_AXES; axis++)
        axes |= axis != PC_E && (words & PC_BIT(PC_AXIS_LETTERS[axis])) ? 1U << axis : 0;
    return axes;
}

void pc_set_axis_target(const pc_interp *interp, pc_move *move, int axis, double machine_mm)
{
    move->to[axis] = machine_mm;
    move->placed_to |= (uint8_t)(1U << axis);
    move->commanded |= (uint8_t)(1U << axis);
    if (interp->unknown & (1U << axis)) {
        move->from[axis] = machine_mm;
        move->jumps = true;
    }
}

static void add_relative(const pc_interp *interp, pc_move *move, int axis, double delta)
{
    move->to[axis] += delta;
    move->placed_to |= (uint8_t)((1U << axis) & ~(unsigned)interp->unknown);
}

/* A target in the program's own coordinates. */
typedef struct {
    double at[3];
    unsigned stated;  /* axes whose target is absolute */
    unsigned derived; /* axes whose target depends on the start, through polar words or rotation */
    unsigned relative;
} target;

static void set_from_polar(target *goal, const uint8_t *axis, const double *pole, double radius_mm,
                           double angle_deg)
{
    goal->at[axis[0]] = pole[0] + radius_mm * cos(angle_deg * PC_RAD_PER_DEG);
    goal->at[axis[1]] = pole[1] + radius_mm * sin(angle_deg * PC_RAD_PER_DEG);
}

/* '@' and '^' are the distance and the angle from the origin of X and Y. */
static void take_polar_words(const pc_interp *interp, const pc_block *block, target *goal)
{
    double x = goal->at[PC_X], y = goal->at[PC_Y];
    double radius_mm = sqrt(x * x + y * y), angle_deg = atan2(y, x) / PC_RAD_PER_DEG;
    if (pc_has(block, '@'))
        radius_mm =
            (interp->relative ? radius_mm : 0) + pc_word(block, '@', 0) * pc_unit_mm(interp);
    if (pc_has(block, '^'))
        angle_deg = (interp->relative ? angle_deg : 0) + pc_word(block, '^', 0);
    set_from_polar(goal, pc_plane_axes(PC_PLANE_XY), (const double[2]){0}, radius_mm, angle_deg);
    *(interp->relative || (~block->words & POLAR_WORDS) ? &goal->derived : &goal->stated) |= XY;
}

void pc_set_polar_mode(pc_interp *interp, bool is_on)
{
    const uint8_t *axis = pc_plane_axes(interp->plane);
    double u = pc_work_position(interp, axis[0]), v = pc_work_position(interp, axis[1]);
    if (is_on == interp->g16.is_on)
        return;
    interp->g16 =
        pc_has_trait(interp, PC_POLAR_ABOUT_TOOL)
            ? (pc_polar_mode){is_on, .pole = {u, v}}
            : (pc_polar_mode){is_on, {0}, sqrt(u * u + v * v), atan2(v, u) / PC_RAD_PER_DEG};
}

/* Under G16 the plane's first axis gives a radius and its second an angle. A relative radius is
   measured from the tool, and a word that is left out keeps its value. */
static void take_polar_mode(pc_interp *interp, const pc_block *block, uint32_t words, target *goal)
{
    const uint8_t *axis = pc_plane_axes(interp->plane);
    char radius = PC_AXIS_LETTERS[axis[0]], angle = PC_AXIS_LETTERS[axis[1]];
    pc_polar_mode *polar = &interp->g16;
    bool has_own_pole = pc_has_trait(interp, PC_POLAR_ABOUT_TOOL);
    if (words & PC_BIT(radius)) {
        polar->radius_mm = pc_word(block, radius, 0) * pc_unit_mm(interp);
        for (int i = 0; i < 2 && (interp->relative || !has_own_pole); i++)
            polar->pole[i] = interp->relative ? goal->at[axis[i]] : 0;
    }
    if (words & PC_BIT(angle))
        polar->angle_deg = (interp->relative ? polar->angle_deg : 0) + pc_word(block, angle, 0);
    set_from_polar(goal, axis, polar->pole, polar->radius_mm, polar->angle_deg);
    bool is_stated =
        !interp->relative && !has_own_pole && !(~words & (PC_BIT(radius) | PC_BIT(angle)));
    *(is_stated ? &goal->stated : &goal->derived) |= 1U << axis[0] | 1U << axis[1];
}

static bool find_target(pc_interp *interp, const pc_block *block, uint32_t words, target *goal,
                        pc_fault *fault)
{
    const uint8_t *axis = pc_plane_axes(interp->plane);
    uint32_t in_plane = PC_BIT(PC_AXIS_LETTERS[axis[0]]) | PC_BIT(PC_AXIS_LETTERS[axis[1]]);
    *goal = (target){0};
    for (int i = 0; i < 3; i++)
        goal->at[i] = pc_work_position(interp, i);
    if ((words & POLAR_WORDS) && (words & XY_WORDS))
        return pc_refuse(fault, PC_FAULT_REPEATED_WORD, pc_column_of(block, words & POLAR_WORDS));
    if (words & POLAR_WORDS)
        take_polar_words(interp, block, goal);
    if (interp->g16.is_on && (words & in_plane)) {
        take_polar_mode(interp, block, words, goal);
        words &= ~in_plane;
    }
    for (int i = 0; i < 3; i++) {
        if (!(words & PC_BIT(PC_AXIS_LETTERS[i])))
            continue;
        goal->at[i] = (interp->relative ? goal->at[i] : 0) + pc_axis_word(interp, block, i);
        *(interp->relative ? &goal->relative : &goal->stated) |= 1U << i;
    }
    return true;
}

/* Once rotated, either of X and Y moves both. */
static bool rotate_target(pc_interp *interp, const pc_block *block, uint32_t words, target *goal,
                          pc_fault *fault)
{
    const pc_frames *frames = &interp->frames;
    unsigned stated = goal->stated & XY;
    if (!((goal->stated | goal->derived | goal->relative) & XY))
        return true;
    /* Whether the omitted axis keeps its coordinate or its position depends on a machine
       parameter. */
    if (interp->is_new_pivot && stated && stated != XY &&
        hypot(pc_work_position(interp, PC_X) - frames->pivot[0],
              pc_work_position(interp, PC_Y) - frames->pivot[1]) > SAME_PLACE_MM)
        return pc_refuse(fault, PC_FAULT_ROTATION_START, pc_column_of(block, words & XY_WORDS));
    interp->is_new_pivot = false;
    if (stated != XY) {
        *(stated || (goal->derived & XY) ? &goal->derived : &goal->relative) |= XY;
        goal->stated &= ~(unsigned)XY;
    }
    pc_rotate(goal->at, frames->total_deg);
    return true;
}

static bool target_through_frames(pc_interp *interp, const pc_block *block, uint32_t words,
                                  pc_move *move, pc_fault *fault)
{
    target goal;
    if (!find_target(interp, block, words, &goal, fault) ||
        (interp->frames.total_deg != 0 && !rotate_target(interp, block, words, &goal, fault)))
        return false;
    move->needs_start |= (uint8_t)goal.derived;
    for (int i = 0; i < 3; i++) {
        double machine_mm = goal.at[i] + interp->frames.total[i];
        if (goal.stated >> i & 1)
            pc_set_axis_target(interp, move, i, machine_mm);
        else if ((goal.derived | goal.relative) >> i & 1)
            add_relative(interp, move, i, machine_mm - move->from[i]);
    }
    return true;
}

/* A lathe's U and W are relative moves in X, as a diameter, and in Z. */
static bool add_lathe_uw(const pc_interp *interp, const pc_block *block, uint32_t words,
                         pc_move *move, pc_fault *fault)
{
    for (int axis = PC_X; axis <= PC_Z; axis += PC_Z) {
        char letter = (char)('U' + axis);
        if (!(words & PC_BIT(letter)))
            continue;
        if (words & PC_BIT('X' + axis))
            return pc_refuse(fault, PC_FAULT_REPEATED_WORD, block->column[PC_WORD(letter)]);
        add_relative(interp, move, axis,
                     pc_word(block, letter, 0) * pc_unit_mm(interp) / (axis == PC_X ? 2 : 1));
    }
    return true;
}

/* Of the first so many axes. */
__attribute__((always_inline)) static inline void
set_axes(const pc_interp *interp, const pc_block *block, uint32_t words, int axes, pc_move *move)
{
    bool relative_e = pc_e_is_relative(interp);
#pragma GCC unroll 7
    for (int axis = 0; axis < axes; axis++) {
        if (!(words & PC_BIT(PC_AXIS_LETTERS[axis])))
            continue;
        double value = pc_axis_word(interp, block, axis);
        if (move->in_machine_frame)
            pc_set_axis_target(interp, move, axis, value);
        else if (axis == PC_E ? relative_e : interp->relative)
            add_relative(interp, move, axis, value);
        else
            pc_set_axis_target(interp, move, axis, value + interp->frames.total[axis]);
    }
}

bool pc_set_target(pc_interp *interp, const pc_block *block, uint32_t words, pc_move *move,
                   pc_fault *fault)
{
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE);
    bool machine_frame = move->in_machine_frame = once && once->op == PC_OP_MACHINE_FRAME;
    words &= block->words;
    if (machine_frame && (words & POLAR_WORDS))
        return pc_refuse(fault, PC_FAULT_MODAL_CONFLICT, block->code_column[PC_GROUP_ONCE]);
    if (!machine_frame &&
        ((words & POLAR_WORDS) || interp->g16.is_on || interp->frames.total_deg != 0)) {
        if (!target_through_frames(interp, block, words, move, fault))
            return false;
        words &= ~(XY_WORDS | PC_BIT('Z'));
    }
    set_axes(interp, block, words, PC_AXES, move);
    return !(words & (PC_BIT('U') | PC_BIT('W'))) ||
           add_lathe_uw(interp, block, words, move, fault);
}

static bool feeds_straight(const pc_interp *interp, const pc_block *block)
{
    const pc_code *stated = pc_code_in(block, PC_GROUP_MOTION), *motion = interp->motion;
    return motion && (!stated || stated == motion) && motion->op == PC_OP_LINE &&
           interp->feed > 0 &&
           !(interp->motion_is_unknown | interp->taps_rigidly | interp->g16.is_on |
             interp->unknown | interp->syntax.joint_letters[0]) &&
           interp->frames.total_deg == 0 && interp->feed_mode == PC_FEED_PER_MINUTE;
}

bool pc_run_straight_move(pc_interp *interp, const pc_block *block)
{
    uint32_t words = block->words & PC_AXIS_WORDS;
    if (!words || !feeds_straight(interp, block))
        return false;
    pc_move move;
    pc_begin_move(interp, &move, PC_MOVE_LINE);
    move.feed_mm_min = interp->feed;
    set_axes(interp, block, words, PC_XYZE_AXES, &move);
    /* Axis by axis: a wider copy would wait until the narrower stores have reached the cache. */
#pragma GCC unroll 4
    for (int axis = 0; axis < PC_XYZE_AXES; axis++)
        if (words & PC_BIT(PC_AXIS_LETTERS[axis]))
            interp->position[axis] = move.to[axis];
    emit_move(interp, &move);
    return true;
}
