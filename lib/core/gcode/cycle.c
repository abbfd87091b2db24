/* Canned cycles, as LinuxCNC runs them. Heights are along the plane's third axis, in machine
   coordinates: the tool starts at the initial level, works from R to the bottom, and retracts to
   the initial level under G98 or to R under G99. */
#include <math.h>

#include "core/gcode/internal.h"
#include "core/gcode/move.h"

/* A peck stops this short of where the last one ended: ten thousandths of an inch. */
#define PECK_GAP_MM 0.254
enum { MAX_PECKS = 100000 };

typedef struct {
    pc_interp *interp;
    const uint8_t *axis;
    double at[2], r_mm, bottom_mm, clear_mm;
    uint8_t commanded;
    pc_tool_mode cutting; /* the spindle's direction going in */
} hole;

static double feed_mm_min(const pc_interp *interp)
{
    return interp->feed * (interp->feed_mode == PC_FEED_PER_TURN ? interp->level : 1);
}

static void go(const hole *drill, pc_move_kind kind, const double *at, double height_mm)
{
    pc_interp *interp = drill->interp;
    const double to[] = {at[0], at[1], height_mm};
    pc_move move;
    pc_begin_move(interp, &move, kind);
    bool moves = false;
    for (int i = 0; i < 3; i++) {
        int axis = drill->axis[i];
        bool is_commanded = (drill->commanded >> axis & 1) &&
                            (i < 2 || to[i] != move.from[axis] || kind != PC_MOVE_RAPID);
        moves |= to[i] != move.from[axis] || (is_commanded && !(interp->placed >> axis & 1));
        if (is_commanded)
            pc_set_axis_target(interp, &move, axis, to[i]);
        move.to[axis] = to[i];
    }
    if (kind == PC_MOVE_LINE)
        move.feed_mm_min = feed_mm_min(interp);
    if (moves)
        pc_finish_move(interp, &move);
}

static void rapid_to(const hole *drill, double height_mm)
{
    go(drill, PC_MOVE_RAPID, drill->at, height_mm);
}

static void feed_to(const hole *drill, double height_mm)
{
    go(drill, PC_MOVE_LINE, drill->at, height_mm);
}

static void emit_implied(const hole *drill, pc_action_kind kind, int index, double value)
{
    drill->interp->sink(
        drill->interp->context,
        &(pc_action){
            .kind = kind, .index = index, .value = value, .waits = true, .is_implied = true});
}

static void set_spindle(const hole *drill, pc_tool_mode mode)
{
    emit_implied(drill, PC_ACT_TOOL, (int)mode, drill->interp->level);
}

static void peck(const hole *drill, bool clears_hole)
{
    const pc_cycle *cycle = &drill->interp->cycle;
    double depth_mm = 0, cleared_mm = 0;
    for (int i = 0;; i++) {
        depth_mm += fmax(cycle->peck_mm - i * cycle->peck_decrement_mm, cycle->min_peck_mm);
        if (drill->r_mm - depth_mm <= drill->bottom_mm + 1e-9)
            return;
        feed_to(drill, drill->r_mm - depth_mm);
        if (clears_hole || (cycle->clears_every_mm > 0 &&
                            depth_mm - cleared_mm >= cycle->clears_every_mm - 1e-9)) {
            rapid_to(drill, drill->r_mm);
            cleared_mm = depth_mm;
        }
        rapid_to(drill, drill->r_mm - depth_mm + PECK_GAP_MM);
    }
}

/* The bar goes in off centre and stopped, and cuts upwards from the bottom. */
static void back_bore(const hole *drill)
{
    const pc_interp *interp = drill->interp;
    const pc_cycle *cycle = &interp->cycle;
    const double shifted[] = {drill->at[0] + cycle->shift_mm[0], drill->at[1] + cycle->shift_mm[1]};
    go(drill, PC_MOVE_RAPID, shifted, drill->r_mm);
    set_spindle(drill, PC_TOOL_OFF);
    go(drill, PC_MOVE_RAPID, shifted, drill->bottom_mm);
    rapid_to(drill, drill->bottom_mm);
    set_spindle(drill, interp->tool_mode);
    feed_to(drill, cycle->top_mm + (interp->relative ? drill->bottom_mm
                                                     : interp->frames.total[drill->axis[2]]));
    feed_to(drill, drill->bottom_mm);
    set_spindle(drill, PC_TOOL_OFF);
    go(drill, PC_MOVE_RAPID, shifted, drill->bottom_mm);
    go(drill, PC_MOVE_RAPID, shifted, drill->clear_mm);
}

static void drill_hole(const hole *drill, int number)
{
    const pc_interp *interp = drill->interp;
    bool taps = number == 74 || number == 84, stops = taps || (number >= 86 && number <= 88);
    bool pecks = number == 73 || number == 83;
    if (drill->cutting != interp->tool_mode)
        set_spindle(drill, drill->cutting);
    if (pecks)
        peck(drill, number == 83);
    if (number == 87)
        back_bore(drill);
    else
        feed_to(drill, drill->bottom_mm);
    if (taps)
        set_spindle(drill, drill->cutting == PC_TOOL_M3 ? PC_TOOL_M4 : PC_TOOL_M3);
    if ((taps || number == 82 || (number >= 86 && number != 87) ||
         (pecks && pc_has_trait(interp, PC_FANUC_WORDS))) &&
        interp->cycle.dwell_s > 0)
        emit_implied(drill, PC_ACT_DWELL, 0, interp->cycle.dwell_s);
    if (number == 86 || number == 88)
        set_spindle(drill, PC_TOOL_OFF);
    if (number == 88)
        emit_implied(drill, PC_ACT_PAUSE, 0, 0);
    if (taps || number == 85 || number == 89)
        feed_to(drill, number == 85 || pc_has_trait(interp, PC_FANUC_CYCLES) ? drill->r_mm
                                                                             : drill->clear_mm);
    rapid_to(drill, drill->clear_mm);
    if (stops)
        set_spindle(drill, interp->tool_mode);
}

/* On a Fanuc K repeats the hole. On a Haas it is a depth, and has a decimal point or an I beside
 * it. */
static bool has_haas_pecks(const pc_interp *interp, const pc_block *block)
{
    return pc_has_trait(interp, PC_FANUC_WORDS) &&
           (interp->motion->argument == 73 || interp->motion->argument == 83) &&
           (pc_has(block, 'I') || pc_has(block, 'J') || (block->has_point & PC_BIT('K')));
}

/* Haas: I is the first peck, J less each time, K the least. G73 with Q clears the hole every K. */
static void read_pecks(pc_interp *interp, const pc_block *block)
{
    pc_cycle *cycle = &interp->cycle;
    if (pc_word(block, 'Q', 0) != 0) {
        pc_read_length(interp, block, 'Q', &cycle->peck_mm);
        cycle->peck_decrement_mm = cycle->min_peck_mm = 0;
    }
    if (!has_haas_pecks(interp, block))
        return;
    pc_read_length(interp, block, 'I', &cycle->peck_mm);
    pc_read_length(interp, block, 'J', &cycle->peck_decrement_mm);
    pc_read_length(interp, block, 'K',
                   pc_word(block, 'Q', 0) != 0 ? &cycle->clears_every_mm : &cycle->min_peck_mm);
}

static double shortest_peck_mm(const pc_cycle *cycle)
{
    return cycle->peck_decrement_mm != 0 ? fmin(cycle->min_peck_mm, cycle->peck_mm)
                                         : cycle->peck_mm;
}

/* A cycle's words are modal until it is cancelled. */
static bool read_cycle_words(pc_interp *interp, const pc_block *block, int column, pc_fault *fault)
{
    pc_cycle *cycle = &interp->cycle;
    const uint8_t *axis = pc_plane_axes(interp->plane);
    int number = (uint8_t)interp->motion->argument;
    if (!cycle->is_running)
        *cycle = (pc_cycle){true, interp->position[axis[2]], .r_mm = NAN, .bottom_mm = NAN,
                            .top_mm = NAN};
    pc_read_length(interp, block, 'R', &cycle->r_mm);
    pc_read_length(interp, block, PC_AXIS_LETTERS[axis[2]], &cycle->bottom_mm);
    /* A Fanuc keeps each level as it was given. LinuxCNC reads its number anew under G90 or G91. */
    bool keeps_levels = pc_has_trait(interp, PC_FANUC_CYCLES);
    if (!keeps_levels || pc_has(block, 'R'))
        cycle->r_is_relative = interp->relative;
    if (!keeps_levels || pc_has(block, PC_AXIS_LETTERS[axis[2]]))
        cycle->bottom_is_relative = interp->relative;
    read_pecks(interp, block);
    for (int i = 0; i < 3 && number == 87; i++)
        pc_read_length(interp, block, 'I' + axis[i], i < 2 ? &cycle->shift_mm[i] : &cycle->top_mm);
    if (block->words & ~block->owned & PC_BIT('P'))
        cycle->dwell_s = pc_dwell_s(interp->syntax.dialect, block, 'P');

    uint32_t conflicts = has_haas_pecks(interp, block) && pc_word(block, 'Q', 0) != 0
                             ? block->words & pc_letter_bits(number == 73 ? "IJ" : "IJK")
                             : 0;
    if (conflicts)
        return pc_refuse(fault, PC_FAULT_STRAY_WORD, pc_column_of(block, conflicts));
    if (isnan(cycle->r_mm) || isnan(cycle->bottom_mm) || (number == 87 && isnan(cycle->top_mm)) ||
        ((number == 73 || number == 83) && shortest_peck_mm(cycle) <= 0))
        return pc_refuse(fault, PC_FAULT_CYCLE_WORDS, column);
    if (interp->feed_mode == PC_FEED_INVERSE_TIME || feed_mm_min(interp) <= 0)
        return pc_refuse(fault, PC_FAULT_NO_FEED, column);
    return true;
}

/* A rigid tap starts the spindle itself, and so does any tap on a Haas. */
static bool find_spindle_direction(const pc_interp *interp, pc_tool_mode *direction, int column,
                                   pc_fault *fault)
{
    int number = (uint8_t)interp->motion->argument;
    *direction = interp->tool_mode;
    if ((number != 74 && number != 84) || (*direction != PC_TOOL_OFF && !interp->taps_rigidly))
        return true;
    *direction = number == 84 ? PC_TOOL_M3 : PC_TOOL_M4;
    return ((interp->taps_rigidly || pc_has_trait(interp, PC_FANUC_WORDS)) && interp->level > 0) ||
           pc_refuse(fault, PC_FAULT_TAP_STOPPED, column);
}

/* Rapids to the next hole at the current height. */
static bool rapid_to_hole(hole *drill, const pc_block *block, pc_fault *fault)
{
    pc_interp *interp = drill->interp;
    pc_move move;
    pc_begin_move(interp, &move, PC_MOVE_RAPID);
    uint32_t words = pc_moving_words(interp, block) & ~PC_BIT(PC_AXIS_LETTERS[drill->axis[2]]);
    if (!pc_set_target(interp, block, words, &move, fault))
        return false;
    drill->commanded |= move.commanded;
    for (int i = 0; i < 2; i++)
        drill->at[i] = move.to[drill->axis[i]];
    if (pc_move_length(&move) > 0 || pc_move_turn_deg(&move) > 0 ||
        move.to[PC_E] != move.from[PC_E] || (move.commanded & ~interp->placed))
        pc_finish_move(interp, &move);
    return true;
}

bool pc_run_cycle(pc_interp *interp, const pc_block *block, int column, pc_fault *fault)
{
    int repeats = 1, number = (uint8_t)interp->motion->argument;
    bool k_repeats = pc_has_trait(interp, PC_FANUC_CYCLES) && pc_has(block, 'K') &&
                     !has_haas_pecks(interp, block);
    if (k_repeats && pc_has(block, 'L'))
        return pc_refuse(fault, PC_FAULT_REPEATED_WORD, block->column[PC_WORD('K')]);
    if (!read_cycle_words(interp, block, column, fault) ||
        ((k_repeats || !(block->owned & PC_BIT('L'))) &&
         !pc_whole_word(block, k_repeats ? 'K' : 'L', PC_MAX_REPEATS, &repeats, fault)))
        return false;
    const pc_cycle *cycle = &interp->cycle;
    const uint8_t *axis = pc_plane_axes(interp->plane);
    double zero_mm = interp->frames.total[axis[2]];
    hole drill = {interp,
                  axis,
                  {interp->position[axis[0]], interp->position[axis[1]]},
                  .r_mm = cycle->r_mm + (cycle->r_is_relative ? cycle->initial_mm : zero_mm)};
    drill.bottom_mm = cycle->bottom_mm + (cycle->bottom_is_relative ? drill.r_mm : zero_mm);
    drill.clear_mm = interp->retracts_to_r ? drill.r_mm : fmax(drill.r_mm, cycle->initial_mm);
    drill.commanded = (uint8_t)(cycle->r_is_relative ? 0 : 1U << axis[2]);
    if (drill.bottom_mm > drill.r_mm)
        return pc_refuse(fault, PC_FAULT_CYCLE_DEPTH, column);
    if ((number == 73 || number == 83) &&
        (drill.r_mm - drill.bottom_mm) / shortest_peck_mm(cycle) * repeats > MAX_PECKS)
        return pc_refuse(fault, PC_FAULT_CYCLE_PECKS, column);
    if (!find_spindle_direction(interp, &drill.cutting, column, fault))
        return false;

    /* Whether the tool rises first, and where G98 leaves it, depend on the height that it has. */
    if (repeats && !cycle->r_is_relative && !(interp->placed >> axis[2] & 1) &&
        interp->syntax.rewrites) {
        pc_move start;
        pc_begin_move(interp, &start, PC_MOVE_RAPID);
        start.needs_start = (uint8_t)(1U << axis[2]);
        pc_finish_move(interp, &start);
    }
    if (repeats && interp->position[axis[2]] < drill.r_mm)
        rapid_to(&drill, drill.r_mm);
    for (int i = 0; i < repeats; i++) {
        if (!rapid_to_hole(&drill, block, fault))
            return false;
        rapid_to(&drill, drill.r_mm);
        drill_hole(&drill, number);
    }
    return true;
}
