/* Shared by the parts of the interpreter. */
#ifndef PC_GCODE_INTERNAL_H
#define PC_GCODE_INTERNAL_H

#include "core/gcode/target.h"

enum { PC_LARGEST_TOOL = 99999999 };

/* An axis word in millimetres or degrees. */
static inline double pc_axis_word(const pc_interp *interp, const pc_block *block, int axis)
{
    double value = block->value[PC_WORD(PC_AXIS_LETTERS[axis])];
    if (interp->inches && axis < PC_A && !pc_is_endless(&interp->syntax, axis))
        value *= PC_MM_PER_INCH;
    if (axis == PC_E && interp->e_mm3_per_mm > 0)
        return value / interp->e_mm3_per_mm;
    return interp->diameter_mode && axis == PC_X ? value / 2 : value;
}

/* Leaves `modal_mm` alone if the word is absent. */
static inline void pc_read_length(const pc_interp *interp, const pc_block *block, int letter,
                                  double *modal_mm)
{
    if (pc_has(block, (char)letter))
        *modal_mm = block->value[PC_WORD(letter)] * pc_unit_mm(interp);
}

static inline void pc_emit(const pc_interp *interp, pc_action_kind kind, int index, double value)
{
    interp->sink(interp->context, &(pc_action){.kind = kind, .index = index, .value = value});
}

/* interp.c */
/* Reads a count or an index from 0 to `max`. Leaves `value` alone if the word is absent. */
bool pc_whole_word(const pc_block *block, char letter, int max, int *value, pc_fault *fault);
/* For the code at `column`, which is not run here. Only a filter must refuse it. */
bool pc_cannot_follow(pc_interp *interp, int column, pc_fault *fault);

/* words.c */
/* The mode of motion in which the line runs, or NULL. */
const pc_code *pc_motion_of(const pc_interp *interp, const pc_block *block);
uint32_t pc_axis_words(const pc_interp *interp);
bool pc_check_words(pc_interp *interp, const pc_block *block, pc_fault *fault);

/* frames.c, tool.c, printer.c */
bool pc_run_frame_code(pc_interp *interp, const pc_block *block, const pc_code *code,
                       pc_fault *fault);
/* Where the machine stands in a work frame, less `tool_mm`, without G68. */
void pc_place_in_frame(const pc_interp *interp, int frame, const double tool_mm[3],
                       double at[PC_AXES]);
bool pc_run_cutter_words(pc_interp *interp, const pc_block *block, pc_fault *fault);
bool pc_run_length_code(pc_interp *interp, const pc_block *block, const pc_code *code,
                        pc_fault *fault);
bool pc_set_tool_size(pc_interp *interp, const pc_block *block, int form, pc_fault *fault);
void pc_run_printer_code(pc_interp *interp, const pc_block *block, const pc_code *code);

/* motion.c, and the motions that have a file of their own. `column` is that of the code. */
bool pc_run_motion(pc_interp *interp, const pc_block *block, pc_fault *fault);
bool pc_run_home(pc_interp *interp, const pc_block *block, const pc_code *code, pc_fault *fault);
/* The spindle's mean speed along a move. */
double pc_mean_rpm(const pc_interp *interp, const pc_move *move);
bool pc_run_cycle(pc_interp *interp, const pc_block *block, int column, pc_fault *fault);
bool pc_run_spline(pc_interp *interp, const pc_block *block, int column, pc_fault *fault);
bool pc_run_turning(pc_interp *interp, const pc_block *block, int column, pc_fault *fault);

#endif
