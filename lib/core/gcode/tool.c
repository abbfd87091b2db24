/* The tool's size: its length (G43), its radius (G41, G42), and the table that has them (G10). */
#include "core/gcode/internal.h"

enum { L_SET_SIZE = 1, L_AT_FIXTURE = 11, LAST_TIP = 9, FIXTURE_FRAME = 8 };

/* The tool that a word names, or else `number`. Number 0 is no tool. */
static bool find_tool(const pc_interp *interp, const pc_block *block, char letter, int number,
                      pc_tool_size *size, bool *lacks, pc_fault *fault)
{
    if (!pc_whole_word(block, letter, PC_LARGEST_TOOL, &number, fault))
        return false;
    *size = (pc_tool_size){0};
    bool is_known = (number == 0 && pc_has(block, letter)) ||
                    (interp->find_tool && interp->find_tool(interp->context, number, size)) ||
                    (number == 0 && interp->knows_tool);
    *lacks = !is_known;
    return true;
}

bool pc_run_cutter_words(pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    const pc_code *code = pc_code_in(block, PC_GROUP_CUTTER);
    if (pc_has_trait(interp, PC_FANUC_WORDS) && !(block->flags & PC_ANY_WORDS) &&
        !pc_code_in(block, PC_GROUP_SPEED_MODE) &&
        !pc_whole_word(block, 'D', PC_LARGEST_TOOL, &interp->cutter_number, fault))
        return false;
    if (!code)
        return true;
    pc_tool_size size = {0};
    interp->lacks_radius = false;
    if (code->op == PC_OP_CUTTER_FROM_TABLE) {
        int number = interp->cutter_number ? interp->cutter_number : interp->tool;
        bool is_by_h =
            code->letters[1] && !pc_has(block, 'D') && !pc_code_in(block, PC_GROUP_LENGTH);
        if (!find_tool(interp, block, is_by_h ? 'H' : 'D', number, &size, &interp->lacks_radius,
                       fault))
            return false;
    } else if (code->argument) {
        char letter = *code->letters;
        if (!pc_has(block, letter))
            return pc_refuse(fault, PC_FAULT_MISSING_WORD, block->code_column[PC_GROUP_CUTTER]);
        size.diameter_mm = pc_word(block, letter, 0) * pc_unit_mm(interp) * (letter == 'P' ? 2 : 1);
        if (!pc_whole_word(block, 'L', LAST_TIP, &size.tip, fault))
            return false;
    }
    size.tip %= LAST_TIP; /* 9 is the centre, as 0 is */
    if (size.tip && interp->plane != PC_PLANE_ZX)
        return pc_refuse(fault, PC_FAULT_LATHE_TOOL, block->code_column[PC_GROUP_CUTTER]);
    /* A Fanuc lathe starts, ends and turns corners in a way of its own. */
    if (code->argument && pc_has_trait(interp, PC_LATHE) && interp->syntax.rewrites)
        return pc_cannot_follow(interp, block->code_column[PC_GROUP_CUTTER], fault);
    interp->cutter_side = (int)code->argument;
    interp->cutter_radius_mm = size.diameter_mm / 2;
    interp->cutter_tip = size.tip;
    return true;
}

bool pc_run_length_code(pc_interp *interp, const pc_block *block, const pc_code *code,
                        pc_fault *fault)
{
    pc_frames *frames = &interp->frames;
    double *offset_mm[] = {&frames->tool_xy_mm[0], &frames->tool_xy_mm[1], &frames->tool_length_mm};
    pc_tool_size size = {0};
    bool adds = code->op == PC_OP_LENGTH_FROM_TABLE && code->argument, lacks = false;
    if (code->op == PC_OP_LENGTH_FROM_TABLE &&
        !find_tool(interp, block, 'H', interp->tool, &size, &lacks, fault))
        return false;
    if (code->op == PC_OP_LENGTH_FROM_WORDS && !(block->words & pc_letter_bits(code->letters)))
        return pc_refuse(fault, PC_FAULT_MISSING_WORD, block->code_column[PC_GROUP_LENGTH]);
    if (code->op != PC_OP_LENGTH_FROM_WORDS)
        interp->lacks_length = lacks || (adds && interp->lacks_length) ||
                               (code->op == PC_OP_LENGTH_FROM_TABLE && interp->follows_tip);
    for (int i = 0; i < 3; i++) {
        if (code->op != PC_OP_LENGTH_FROM_WORDS)
            *offset_mm[i] =
                (adds ? *offset_mm[i] : 0) + (interp->follows_tip ? 0 : size.offset_mm[i]);
        else if (pc_has(block, PC_AXIS_LETTERS[i]))
            *offset_mm[i] = pc_axis_word(interp, block, i);
    }
    pc_sum_frames(frames);
    return true;
}

/* L1 gives the offsets. L10 and L11 give where the tip then is, in the active frame or in G59.3. */
bool pc_set_tool_size(pc_interp *interp, const pc_block *block, int form, pc_fault *fault)
{
    int number = 0, frame = form == L_AT_FIXTURE ? FIXTURE_FRAME : interp->frames.active;
    unsigned axes = pc_named_axes(block->words);
    pc_tool_size size = {0};
    if (!pc_whole_word(block, 'P', PC_LARGEST_TOOL, &number, fault))
        return false;
    if (axes > PC_XYZ_MASK || (form != L_SET_SIZE && (axes & interp->unknown)))
        return pc_cannot_follow(interp, block->code_column[PC_GROUP_ONCE], fault);
    interp->find_tool(interp->context, number, &size);

    double at[PC_AXES], change_mm[3] = {0};
    pc_place_in_frame(interp, frame, size.offset_mm, at);
    for (int i = 0; i < 3; i++) {
        if (!(axes >> i & 1))
            continue;
        double value = pc_axis_word(interp, block, i);
        change_mm[i] = form == L_SET_SIZE
                           ? value - size.offset_mm[i]
                           : at[i] + (form == L_AT_FIXTURE ? interp->frames.shift[i] : 0) - value;
    }
    pc_rotate(change_mm, form == L_SET_SIZE ? 0 : interp->frames.work_deg[frame]);
    for (int i = 0; i < 3; i++)
        size.offset_mm[i] += change_mm[i];
    if (pc_has(block, 'R'))
        size.diameter_mm = 2 * pc_word(block, 'R', 0) * pc_unit_mm(interp);
    if (!pc_whole_word(block, 'Q', LAST_TIP, &size.tip, fault))
        return false;
    interp->set_tool(interp->context, number, &size);
    return true;
}
