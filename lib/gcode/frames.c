/* Coordinate frames: work offsets, G92, the tool's size and the stored home positions. */
#include <string.h>

#include "gcode/internal.h"

enum { L_SET_OFFSET = 2, L_SET_POSITION = 20 };

void pc_sum_frames(pc_frames *frames)
{
    for (int axis = 0; axis < PC_AXES; axis++)
        frames->total[axis] = frames->work[frames->active][axis] + frames->shift[axis];
    frames->total[PC_Z] += frames->tool_length_mm;
}

static bool set_offsets(pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    pc_frames *frames = &interp->frames;
    int form = 0, number = 0;
    if (!pc_has(block, 'L') || !pc_has(block, 'P'))
        return pc_refuse(fault, PC_FAULT_MISSING_WORD, block->code_column[PC_GROUP_ONCE]);
    if (!pc_whole_word(block, 'L', L_SET_POSITION, &form, fault))
        return false;
    if (form != L_SET_OFFSET && form != L_SET_POSITION)
        return pc_refuse(fault, PC_FAULT_UNSUPPORTED, block->column[PC_WORD('L')]);
    if (pc_word(block, 'R', 0) != 0) /* a rotated frame */
        return pc_refuse(fault, PC_FAULT_UNSUPPORTED, block->column[PC_WORD('R')]);
    if (!pc_whole_word(block, 'P', PC_WORK_FRAMES, &number, fault))
        return false;

    number = number ? number - 1 : frames->active;
    double *work = frames->work[number];
    for (int axis = 0; axis < PC_AXES; axis++) {
        if (!pc_has(block, PC_AXIS_LETTERS[axis]))
            continue;
        double value = pc_axis_word(interp, block, axis);
        double here = pc_work_position(interp, axis) + frames->work[frames->active][axis];
        work[axis] = form == L_SET_OFFSET ? value : here - value;
        if (form == L_SET_POSITION && !(interp->placed >> axis & 1))
            interp->adrift |= (uint8_t)((1U << axis) & interp->unknown);
        else
            frames->defined |= (uint16_t)(1U << number);
    }
    return true;
}

static bool set_shift(pc_interp *interp, const pc_block *block, const pc_code *code,
                      pc_fault *fault)
{
    bool has_axes = block->words & PC_AXIS_WORDS;
    /* A printer's bare G92 zeroes every axis. */
    if (!has_axes && !pc_has_trait(interp, PC_HAS_DEFAULT_FEED))
        return pc_refuse(fault, PC_FAULT_MISSING_WORD, block->code_column[PC_GROUP_ONCE]);
    for (int axis = 0; axis < PC_AXES; axis++) {
        if (has_axes && !pc_has(block, PC_AXIS_LETTERS[axis]))
            continue;
        double value = has_axes ? pc_axis_word(interp, block, axis) : 0;
        if (code->op == PC_OP_LOCAL_SHIFT)
            interp->frames.shift[axis] = value;
        else
            interp->frames.shift[axis] += pc_work_position(interp, axis) - value;
        if (code->op == PC_OP_SHIFT) {
            interp->adrift |= (uint8_t)((1U << axis) & interp->unknown);
            interp->unknown &= (uint8_t) ~(1U << axis);
        }
    }
    memcpy(interp->frames.suspended_shift, interp->frames.shift, sizeof interp->frames.shift);
    return true;
}

/* The tool that a word names, or else the one in the spindle. Number 0 is no tool. */
static bool find_tool(const pc_interp *interp, const pc_block *block, char letter,
                      pc_tool_size *size, bool *lacks, pc_fault *fault)
{
    int number = interp->tool;
    if (!pc_whole_word(block, letter, PC_LARGEST_TOOL, &number, fault))
        return false;
    bool is_none = number == 0 && pc_has(block, letter);
    *lacks = !is_none && !(interp->find_tool && interp->find_tool(interp->context, number, size));
    return true;
}

bool pc_run_cutter_code(pc_interp *interp, const pc_block *block, const pc_code *code,
                        pc_fault *fault)
{
    pc_tool_size size = {pc_word(block, 'D', 0) * pc_unit_mm(interp), 0};
    interp->lacks_radius = false;
    if (code->op == PC_OP_CUTTER_FROM_TABLE) {
        size.diameter_mm = 0;
        if (!find_tool(interp, block, 'D', &size, &interp->lacks_radius, fault))
            return false;
    } else if (code->argument && !pc_has(block, 'D')) {
        return pc_refuse(fault, PC_FAULT_MISSING_WORD, block->code_column[PC_GROUP_CUTTER]);
    }
    interp->cutter_side = (int)code->argument;
    interp->cutter_radius_mm = size.diameter_mm / 2;
    return true;
}

bool pc_run_frame_code(pc_interp *interp, const pc_block *block, const pc_code *code,
                       pc_fault *fault)
{
    pc_frames *frames = &interp->frames;
    pc_tool_size size = {0};
    bool ok = true;
    switch (code->op) {
    case PC_OP_SET_OFFSETS:
        ok = set_offsets(interp, block, fault);
        break;
    case PC_OP_SHIFT:
    case PC_OP_LOCAL_SHIFT:
        ok = set_shift(interp, block, code, fault);
        break;
    case PC_OP_CLEAR_SHIFT:
        memset(frames->shift, 0, sizeof frames->shift);
        if (code->argument)
            memset(frames->suspended_shift, 0, sizeof frames->shift);
        break;
    case PC_OP_RESTORE_SHIFT:
        memcpy(frames->shift, frames->suspended_shift, sizeof frames->shift);
        break;
    case PC_OP_SET_HOME:
        memcpy(frames->home[code->argument], interp->position, sizeof interp->position);
        break;
    case PC_OP_LENGTH_FROM_WORDS:
        if (pc_has(block, 'Z'))
            frames->tool_length_mm = pc_axis_word(interp, block, PC_Z);
        break;
    case PC_OP_LENGTH_FROM_TABLE:
        ok = find_tool(interp, block, 'H', &size, &interp->lacks_length, fault);
        interp->lacks_length |= interp->follows_tip;
        frames->tool_length_mm = interp->follows_tip ? 0 : size.length_mm;
        break;
    case PC_OP_NO_LENGTH:
        frames->tool_length_mm = 0;
        interp->lacks_length = false;
        break;
    default:
        break;
    }
    pc_sum_frames(frames);
    return ok;
}
