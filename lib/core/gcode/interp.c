/* The order in which a line runs, and its modes. */
#include "core/gcode/internal.h"

#define MM_PER_FOOT 304.8

void pc_interp_init(pc_interp *interp, const pc_dialect *dialect, pc_action_sink *sink,
                    void *context)
{
    *interp = (pc_interp){.syntax = {.dialect = dialect},
                          .sink = sink,
                          .context = context,
                          .feed_scale = 1,
                          .flow_scale = 1};
    interp->retracts_to_r = !pc_has_trait(interp, PC_FANUC_CYCLES);
    if (!pc_has_trait(interp, PC_STARTS_WITH_NO_MOTION))
        interp->motion = pc_find_code('G', 0, dialect->id);
    if (pc_has_trait(interp, PC_LATHE)) {
        interp->plane = PC_PLANE_ZX;
        interp->feed_mode = PC_FEED_PER_TURN;
        interp->diameter_mode = true;
    }
}

void pc_lose_position(pc_interp *interp, unsigned axes)
{
    interp->unknown |= (uint8_t)axes;
    interp->placed &= (uint8_t)~axes;
}

static void run_macro(pc_interp *interp, unsigned axes)
{
    pc_lose_position(interp, axes);
    pc_emit(interp, PC_ACT_MACRO, (int)axes, 0);
}

void pc_mark_unfollowed(pc_interp *interp)
{
    interp->is_unfollowed = true;
    run_macro(interp, PC_XYZ_MASK);
}

bool pc_cannot_follow(pc_interp *interp, int column, pc_fault *fault)
{
    if (interp->syntax.rewrites)
        return pc_refuse(fault, PC_FAULT_NOT_REWRITABLE, column);
    interp->warning = (pc_fault){PC_FAULT_NOT_FOLLOWED, column};
    interp->offset_unknown = PC_XYZ_MASK;
    pc_mark_unfollowed(interp);
    return true;
}

bool pc_whole_word(const pc_block *block, char letter, int max, int *value, pc_fault *fault)
{
    if (!pc_has(block, letter))
        return true;
    double number = block->value[PC_WORD(letter)];
    int64_t whole = pc_round(number);
    if (whole < 0 || whole > max || __builtin_fabs(number - (double)whole) > 1e-4)
        return pc_refuse(fault, PC_FAULT_NOT_WHOLE, block->column[PC_WORD(letter)]);
    *value = (int)whole;
    return true;
}

static bool check_not_negative(const pc_block *block, char letter, pc_fault *fault)
{
    return pc_word(block, letter, 0) >= 0 ||
           pc_refuse(fault, PC_FAULT_NEGATIVE, block->column[PC_WORD(letter)]);
}

static void set_tool(pc_interp *interp, pc_tool_mode mode, double level, bool is_implied)
{
    bool switches = mode != interp->tool_mode;
    bool changed = switches || (mode != PC_TOOL_OFF && level != interp->level);
    interp->tool_mode = mode;
    interp->level = level;
    if (changed)
        interp->sink(interp->context, &(pc_action){.kind = PC_ACT_TOOL,
                                                   .index = (int)mode,
                                                   .value = level,
                                                   .waits = switches,
                                                   .is_implied = is_implied});
}

static void set_coolant(pc_interp *interp, int coolant, bool is_implied)
{
    if (coolant != interp->coolant)
        interp->sink(
            interp->context,
            &(pc_action){.kind = PC_ACT_COOLANT, .index = coolant, .is_implied = is_implied});
    interp->coolant = coolant;
}

void pc_imply_outputs(pc_interp *interp, pc_tool_mode mode, double level, int coolant)
{
    set_tool(interp, mode, level, true);
    set_coolant(interp, coolant, true);
}

static bool run_tool_words(pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    uint32_t free_words = pc_free_words(block);
    bool selects = free_words & PC_BIT('T'), has_level = free_words & PC_BIT('S');
    /* A printer's T-1 puts its tool away. */
    if (selects && (pc_word(block, 'T', 0) >= 0 || !pc_has_trait(interp, PC_M_OWNS_LINE)) &&
        !pc_whole_word(block, 'T', PC_LARGEST_TOOL, &interp->next_tool, fault))
        return false;
    if (pc_code_in(block, PC_GROUP_TOOL_CHANGE) ||
        (selects && pc_has_trait(interp, PC_T_CHANGES_TOOL))) {
        if (pc_code_in(block, PC_GROUP_TOOL_CHANGE))
            set_tool(interp, PC_TOOL_OFF, interp->level, false);
        interp->tool = interp->next_tool;
        interp->knows_tool = true;
        pc_emit(interp, PC_ACT_TOOL_CHANGE, interp->tool, 0);
    }

    const pc_code *tool = pc_code_in(block, PC_GROUP_TOOL),
                  *mist = pc_code_in(block, PC_GROUP_MIST);
    if (mist && interp->tool_kind == PC_TORCH) {
        if (tool)
            return pc_refuse(fault, PC_FAULT_MODAL_CONFLICT, block->code_column[PC_GROUP_MIST]);
        tool = mist;
        mist = NULL;
    }
    int coolant = interp->coolant | (mist ? PC_COOLANT_MIST : 0);
    const pc_code *flood = pc_code_in(block, PC_GROUP_FLOOD);
    if (flood)
        coolant = flood->argument ? coolant | PC_COOLANT_FLOOD : 0;
    if (has_level && !check_not_negative(block, 'S', fault))
        return false;
    pc_tool_mode mode = tool ? (pc_tool_mode)tool->argument : interp->tool_mode;
    set_tool(interp, tool && mode == PC_TOOL_M3 && interp->m3_lights ? interp->m3_lights : mode,
             has_level ? pc_word(block, 'S', 0) : interp->level, false);
    set_coolant(interp, coolant, false);
    return true;
}

static bool run_command(pc_interp *interp, const pc_block *block, const pc_code *code,
                        pc_fault *fault)
{
    if (code->op == PC_OP_UNKNOWN || code->op == PC_OP_UNFOLLOWED) {
        interp->motion_is_unknown = !pc_has_trait(interp, PC_M_OWNS_LINE);
        if (code->op == PC_OP_UNFOLLOWED)
            return pc_cannot_follow(interp, block->code_column[PC_GROUP_COMMAND], fault);
        pc_mark_unfollowed(interp);
    } else if (code->op == PC_OP_MACRO) {
        unsigned axes = code->flags & PC_FREE_TEXT ? 0 : pc_named_axes(block->words);
        run_macro(interp, axes ? axes : PC_XYZ_MASK);
    } else {
        pc_run_printer_code(interp, block, code);
    }
    return true;
}

static bool run_auxiliary(pc_interp *interp, const pc_block *block, const pc_code *code,
                          pc_fault *fault)
{
    if (code->op == PC_OP_ORIENT_SPINDLE)
        set_tool(interp, PC_TOOL_OFF, interp->level, false);
    if (code->op == PC_OP_SPINDLE_LIMIT)
        interp->max_rpm = pc_word(block, 'S', 0);
    interp->knows_tool |= code->op == PC_OP_NAME_TOOL;
    interp->taps_rigidly |= code->op == PC_OP_RIGID_MODE;
    return code->op != PC_OP_NAME_TOOL ||
           pc_whole_word(block, 'Q', PC_LARGEST_TOOL, &interp->tool, fault);
}

static bool run_dwell(pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    char letter = pc_dwell_letter(interp->syntax.dialect, block);
    if (!letter && !pc_has_trait(interp, PC_M_OWNS_LINE | PC_FANUC_WORDS))
        return pc_refuse(fault, PC_FAULT_MISSING_WORD, block->code_column[PC_GROUP_ONCE]);
    if (letter && !check_not_negative(block, letter, fault))
        return false;
    pc_emit(interp, PC_ACT_DWELL, 0, pc_dwell_s(interp->syntax.dialect, block, letter));
    return true;
}

static void set_mode(pc_interp *interp, const pc_block *block, const pc_code *code)
{
    switch (code->group) {
    case PC_GROUP_FEED_MODE:
        if (interp->feed_mode != (pc_feed_mode)code->argument)
            interp->feed = 0;
        interp->feed_mode = (pc_feed_mode)code->argument;
        break;
    case PC_GROUP_UNITS:
        interp->inches = code->argument;
        interp->units_stated = true;
        break;
    case PC_GROUP_SPEED_MODE:
        interp->surface_mm = code->argument * (interp->inches ? MM_PER_FOOT : PC_MM_PER_M);
        interp->max_rpm = pc_word(block, 'D', interp->max_rpm);
        break;
    case PC_GROUP_PLANE:
        interp->plane = (pc_plane)code->argument;
        break;
    case PC_GROUP_DIAMETER:
        interp->diameter_mode = code->argument;
        break;
    case PC_GROUP_WORK:
        interp->frames.active = (uint8_t)code->argument;
        pc_sum_frames(&interp->frames);
        break;
    case PC_GROUP_DISTANCE:
        interp->relative = code->argument;
        if (pc_has_trait(interp, PC_G90_SETS_E_MODE))
            interp->relative_e = code->argument;
        break;
    case PC_GROUP_E_DISTANCE:
        interp->relative_e = code->argument;
        break;
    case PC_GROUP_CENTRES:
        interp->absolute_centres = code->argument;
        break;
    case PC_GROUP_RETURN:
        interp->retracts_to_r = code->argument;
        break;
    default:
        break;
    }
}

static bool run_once_code(pc_interp *interp, const pc_block *block, const pc_code *code,
                          pc_fault *fault)
{
    switch (code->op) {
    case PC_OP_DWELL:
        return run_dwell(interp, block, fault);
    case PC_OP_GO_HOME:
    case PC_OP_SEEK_HOME:
        return pc_run_home(interp, block, code, fault);
    default:
        return pc_run_frame_code(interp, block, code, fault);
    }
}

/* Everything on a line but its feed, its move and its stop. */
static bool run_settings(pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    for (int group = 0; group < PC_GROUP_ONCE; group++) {
        const pc_code *code = pc_code_in(block, (pc_group)group);
        if (code && code->op == PC_OP_SET)
            set_mode(interp, block, code);
    }
    if (!run_tool_words(interp, block, fault))
        return false;
    for (int i = 0; i < block->auxiliaries; i++)
        if (!run_auxiliary(interp, block, block->auxiliary[i].code, fault))
            return false;
    const pc_code *command = pc_code_in(block, PC_GROUP_COMMAND),
                  *length = pc_code_in(block, PC_GROUP_LENGTH),
                  *polar = pc_code_in(block, PC_GROUP_POLAR),
                  *rotation = pc_code_in(block, PC_GROUP_ROTATION),
                  *once = pc_code_in(block, PC_GROUP_ONCE);
    if (polar)
        pc_set_polar_mode(interp, polar->argument);
    return (!command || run_command(interp, block, command, fault)) &&
           pc_run_cutter_words(interp, block, fault) &&
           (!length || pc_run_length_code(interp, block, length, fault)) &&
           (!rotation || pc_run_frame_code(interp, block, rotation, fault)) &&
           (!once || run_once_code(interp, block, once, fault));
}

static void end_program(pc_interp *interp)
{
    set_tool(interp, PC_TOOL_OFF, interp->level, false);
    set_coolant(interp, 0, false);
    interp->motion = pc_find_code('G', 10, PC_ANY_DIALECT);
    interp->plane = pc_has_trait(interp, PC_LATHE) ? PC_PLANE_ZX : PC_PLANE_XY;
    interp->g16.is_on = interp->taps_rigidly = false;
    interp->frames.pivot_deg = 0;
    interp->cutter_side = 0;
    interp->cycle.is_running = false;
    interp->relative = false;
    if (interp->feed_mode != PC_FEED_PER_MINUTE)
        interp->feed = 0;
    interp->feed_mode = PC_FEED_PER_MINUTE;
    interp->frames.active = 0;
    pc_sum_frames(&interp->frames);
    pc_emit(interp, PC_ACT_END, 0, 0);
}

bool pc_interp_run(pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    interp->warning = block->warning;
    if (block->kind == PC_LINE_MACRO)
        run_macro(interp, PC_XYZ_MASK);
    const pc_code *command = pc_code_in(block, PC_GROUP_COMMAND);
    /* All the words of G65 are its arguments. */
    if (block->kind != PC_LINE_WORDS || (command && command->op == PC_OP_CALL))
        return true;

    bool is_plain =
        pc_is_plain(block) && !(pc_has(block, 'E') && pc_has_trait(interp, PC_LACKS_E_AXIS));
    if (!is_plain && !(pc_check_words(interp, block, fault) && run_settings(interp, block, fault)))
        return false;
    if (block->words & ~block->owned & PC_BIT('F')) {
        if (!check_not_negative(block, 'F', fault))
            return false;
        if (block->value[PC_WORD('F')] > 0 || !pc_has_trait(interp, PC_HAS_DEFAULT_FEED))
            interp->feed = block->value[PC_WORD('F')] * pc_unit_mm(interp);
    }
    if (is_plain && pc_run_straight_move(interp, block))
        return true;
    if (!pc_run_motion(interp, block, fault))
        return false;

    const pc_code *flow = pc_code_in(block, PC_GROUP_FLOW);
    if (flow && flow->op == PC_OP_PAUSE)
        pc_emit(interp, PC_ACT_PAUSE, flow->argument, 0);
    if (flow && flow->op == PC_OP_END)
        end_program(interp);
    return true;
}
