/* Coordinate frames: work offsets, G92, rotation and the stored home positions. */
#include <math.h>
#include <string.h>

#include "core/gcode/internal.h"

enum { LARGEST_L = 999, XY = 3 };

/* machine = work + tool + R(work) (shift + pivot + R(pivot) (program - pivot)) */
void pc_sum_frames(pc_frames *frames)
{
    double work_deg = frames->work_deg[frames->active],
           turned[2] = {frames->pivot[0], frames->pivot[1]};
    pc_rotate(turned, frames->pivot_deg);
    memcpy(frames->total, frames->shift, sizeof frames->total);
    for (int i = 0; i < 2; i++)
        frames->total[i] += frames->pivot[i] - turned[i];
    pc_rotate(frames->total, work_deg);
    for (int axis = 0; axis < PC_AXES; axis++)
        frames->total[axis] +=
            frames->work[frames->active][axis] + (axis < PC_Z ? frames->tool_xy_mm[axis] : 0);
    frames->total[PC_Z] += frames->tool_length_mm;
    frames->total_deg = work_deg + frames->pivot_deg;
    if (frames->total_deg != 0) {
        frames->cosine = cos(frames->total_deg * PC_RAD_PER_DEG);
        frames->sine = sin(frames->total_deg * PC_RAD_PER_DEG);
    }
}

void pc_place_in_frame(const pc_interp *interp, int frame, const double tool_mm[3],
                       double at[PC_AXES])
{
    const pc_frames *frames = &interp->frames;
    for (int axis = 0; axis < PC_AXES; axis++)
        at[axis] =
            interp->position[axis] - frames->work[frame][axis] - (axis < 3 ? tool_mm[axis] : 0);
    pc_rotate(at, -frames->work_deg[frame]);
    for (int axis = 0; axis < PC_AXES; axis++)
        at[axis] -= frames->shift[axis];
}

static void set_work_offsets(pc_interp *interp, const pc_block *block, int form, int frame)
{
    pc_frames *frames = &interp->frames;
    double *work = frames->work[frame], at[PC_AXES], change[PC_AXES] = {0};
    bool adds = interp->relative && pc_has_trait(interp, PC_FANUC_WORDS);
    pc_place_in_frame(
        interp, frame,
        (const double[]){frames->tool_xy_mm[0], frames->tool_xy_mm[1], frames->tool_length_mm}, at);
    for (int axis = 0; axis < PC_AXES; axis++) {
        if (!pc_has(block, PC_AXIS_LETTERS[axis]))
            continue;
        double value = pc_axis_word(interp, block, axis);
        if (form == PC_L_SET_OFFSET)
            work[axis] = (adds ? work[axis] : 0) + value;
        else
            change[axis] = at[axis] - value;
        if (form == PC_L_SET_POSITION && !(interp->placed >> axis & 1))
            interp->offset_unknown |= (uint8_t)((1U << axis) & interp->unknown);
        else
            frames->defined |= (uint16_t)(1U << frame);
    }
    pc_rotate(change, frames->work_deg[frame]);
    for (int axis = 0; axis < PC_AXES; axis++)
        work[axis] += change[axis];
    if (pc_has(block, 'R') && pc_word(block, 'R', 0) != frames->work_deg[frame]) {
        frames->work_deg[frame] = pc_word(block, 'R', 0);
        frames->defined |= (uint16_t)(1U << frame);
    }
}

static bool set_offsets(pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    int form = 0, number = 0, column = block->code_column[PC_GROUP_ONCE];
    /* RepRapFirmware takes the active frame if P is left out. */
    if (!pc_has(block, 'L') || !(pc_has(block, 'P') || pc_has_trait(interp, PC_OPEN_G_CODES)))
        return pc_refuse(fault, PC_FAULT_MISSING_WORD, column);
    if (!pc_whole_word(block, 'L', LARGEST_L, &form, fault))
        return false;
    /* A Fanuc's L20 is a further offset, and its P0 one that adds to them all. */
    bool is_fanuc = pc_has_trait(interp, PC_FANUC_WORDS),
         lacks = interp->syntax.strict && !interp->syntax.evaluator;
    bool sets_frame = is_fanuc ? form == PC_L_SET_OFFSET && pc_word(block, 'P', 0) > 0
                               : form == PC_L_SET_OFFSET || form == PC_L_SET_POSITION;
    if (!sets_frame && pc_has_trait(interp, PC_OPEN_G_CODES))
        return pc_cannot_follow(interp, column, fault);
    if (!sets_frame)
        return (form == 1 || form == 10 || form == 11) && interp->set_tool && !lacks
                   ? pc_set_tool_size(interp, block, form, fault)
                   : pc_refuse(fault, PC_FAULT_UNSUPPORTED, block->column[PC_WORD('L')]);

    uint32_t stray =
        block->words & pc_letter_bits(form == PC_L_SET_OFFSET && !is_fanuc ? "IJQ" : "IJQR");
    if (stray)
        return pc_refuse(fault, PC_FAULT_STRAY_WORD, pc_column_of(block, stray));
    if (lacks && pc_word(block, 'R', 0) != 0)
        return pc_refuse(fault, PC_FAULT_UNRESOLVED, block->column[PC_WORD('R')]);
    if (!pc_whole_word(block, 'P', PC_WORK_FRAMES, &number, fault))
        return false;
    set_work_offsets(interp, block, form, number ? number - 1 : interp->frames.active);
    return true;
}

static bool set_shift(pc_interp *interp, const pc_block *block, const pc_code *code,
                      pc_fault *fault)
{
    bool has_axes = block->words & PC_AXIS_WORDS;
    /* A printer's bare G92 zeroes every axis. */
    if (!has_axes && !pc_has_trait(interp, PC_HAS_DEFAULT_FEED))
        return pc_refuse(fault, PC_FAULT_MISSING_WORD, block->code_column[PC_GROUP_ONCE]);
    if (interp->frames.pivot_deg != 0 && (pc_named_axes(block->words) & XY))
        return pc_refuse(fault, PC_FAULT_IN_ROTATION, block->code_column[PC_GROUP_ONCE]);
    for (int axis = 0; axis < PC_AXES; axis++) {
        if (has_axes && !pc_has(block, PC_AXIS_LETTERS[axis]))
            continue;
        double value = has_axes ? pc_axis_word(interp, block, axis) : 0;
        if (code->op == PC_OP_LOCAL_SHIFT)
            interp->frames.shift[axis] = value;
        else
            interp->frames.shift[axis] += pc_work_position(interp, axis) - value;
        if (code->op == PC_OP_SHIFT) {
            interp->offset_unknown |= (uint8_t)((1U << axis) & interp->unknown);
            interp->unknown &= (uint8_t) ~(1U << axis);
        }
    }
    memcpy(interp->frames.suspended_shift, interp->frames.shift, sizeof interp->frames.shift);
    return true;
}

/* G68 rotates the program by R about X and Y, or about the tool. Mach3 spells those A and B, and
   adds R to the angle in force if there is an I. */
static bool set_pivot(pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    pc_frames *frames = &interp->frames;
    int column = block->code_column[PC_GROUP_ROTATION];
    uint32_t stated = 0;
    double pivot[2];
    for (int i = 0; i < 2; i++) {
        pivot[i] = pc_work_position(interp, i);
        pc_read_length(interp, block, 'A' + i, &pivot[i]);
        pc_read_length(interp, block, 'X' + i, &pivot[i]);
        stated |= block->words & (PC_BIT('A' + i) | PC_BIT('X' + i)) ? 1U << i : 0;
    }
    /* The machine's settings say what a missing R is, and what G91 does to the angle. */
    if (!pc_has(block, 'R') || interp->relative || interp->plane != PC_PLANE_XY ||
        ((stated | interp->placed) & XY) != XY)
        return pc_cannot_follow(interp, column, fault);
    memcpy(frames->pivot, pivot, sizeof pivot);
    frames->pivot_deg = pc_word(block, 'R', 0) +
                        (block->words & block->owned & PC_BIT('I') ? frames->pivot_deg : 0);
    interp->is_new_pivot = pc_has_trait(interp, PC_FANUC_WORDS);
    return true;
}

bool pc_run_frame_code(pc_interp *interp, const pc_block *block, const pc_code *code,
                       pc_fault *fault)
{
    pc_frames *frames = &interp->frames;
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
    case PC_OP_ROTATE:
        if (code->argument)
            ok = set_pivot(interp, block, fault);
        else
            frames->pivot_deg = 0;
        break;
    default:
        break;
    }
    pc_sum_frames(frames);
    return ok;
}
