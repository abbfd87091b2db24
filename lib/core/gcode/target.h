/* A move's target: from a line's axis words, through polar words, offsets and rotation. */
#ifndef PC_GCODE_TARGET_H
#define PC_GCODE_TARGET_H

#include "core/gcode/interp.h"

/* A zero-length move at the current position. */
void pc_begin_move(const pc_interp *interp, pc_move *move, pc_move_kind kind);
/* Sets the move's end by those of the line's words that are in `words`. */
bool pc_set_target(pc_interp *interp, const pc_block *block, uint32_t words, pc_move *move,
                   pc_fault *fault);
void pc_set_axis_target(const pc_interp *interp, pc_move *move, int axis, double machine_mm);
bool pc_set_feed(pc_interp *interp, const pc_block *block, pc_move *move, int column,
                 pc_fault *fault);
/* Emits the move, and updates the position. */
void pc_finish_move(pc_interp *interp, const pc_move *move);

/* The fast path of a block for which pc_is_plain(): G1 after G1, at a known place and feed. False,
   with nothing done, for any other. */
bool pc_run_straight_move(pc_interp *interp, const pc_block *block);

/* The point at `share` of the way along a curve, in machine coordinates. */
typedef void pc_curve(const void *context, double share, double point[PC_AXES]);
/* Emits a curve as chords, with the feed of `whole`, which runs from its start to its end. It is
   cut in `spans` equal shares first, each of which must be free of loops. */
void pc_finish_curve(pc_interp *interp, const pc_move *whole, pc_curve *curve, const void *context,
                     int spans);

void pc_set_polar_mode(pc_interp *interp, bool is_on);
/* Rotates X and Y counter-clockwise. */
void pc_rotate(double *xy, double angle_deg);
/* A bit for each axis that has one of these words. */
unsigned pc_named_axes(uint32_t words);

#endif
