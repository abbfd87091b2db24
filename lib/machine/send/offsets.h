/* Finds which of a job's positions and offsets can be restored on a machine in an unknown state.

   The interpreter takes every offset that the job has not set to be 0. A shadow interpreter runs
   the same lines with each unknown perturbed by a different amount. The difference between the two,
   the bias, shows what a value depends on: a work offset with no bias is one that the job has
   stated, and a position with the bias of G55 is known in G55 and in no other frame. */
#ifndef PC_SEND_OFFSETS_H
#define PC_SEND_OFFSETS_H

#include "job/program/program.h"

/* What a controller stores: the work frames, then the positions of G28 and G30. */
enum { PC_STORED_OFFSETS = PC_WORK_FRAMES + PC_HOMES };
/* What an axis is moved by: one of those, G53, or nothing. */
enum { PC_BY_G53 = PC_STORED_OFFSETS, PC_NOT_MOVED, PC_NO_REFERENCE };

/* What some of a job's lines change. */
typedef struct {
    uint8_t stored[PC_STORED_OFFSETS]; /* a bit for each axis */
    bool frame, shift, tool_length, tool;
} pc_offset_changes;

typedef struct {
    pc_offset_changes earlier; /* before the resume point */
    pc_offset_changes later;   /* from there on, as far as the machine may have run */
    bool has_code, has_moved;  /* before that line */
    bool knows_start;          /* the offsets that held before the first line */
    bool has_run_earlier;      /* the controller is known to hold what the earlier lines left */
} pc_offset_history;

/* Masks have a bit for each axis. */
typedef struct {
    pc_offset_changes resets;      /* of its flags: what is stated even if it has its usual value */
    uint8_t by_l2[PC_WORK_FRAMES]; /* set before the tool moves */
    int reference[PC_AXES];        /* what the tool is then moved by */
    uint8_t by_l20[PC_WORK_FRAMES]; /* set once it is in its place */
    uint8_t by_g92[PC_WORK_FRAMES]; /* the shift, given in this frame */
    uint8_t lost[PC_STORED_OFFSETS], lost_shift;
    bool knows_e; /* the job has said where E stands */
} pc_offset_plan;

void pc_start_shadow(pc_interp *shadow, const pc_interp *interp);
/* Before its first line: along these axes, the start is known in this frame. */
void pc_fix_shadow_start(pc_interp *shadow, unsigned axes, int frame);
/* Those of X, Y and Z whose position still depends on where the machine stood at the start. */
unsigned pc_axes_from_start(const pc_interp *interp, const pc_interp *shadow);
/* Runs the program's current line. */
void pc_run_shadow(pc_interp *shadow, const pc_program *program);
/* Adds what the current line has done, from the shadow on both sides of it. */
void pc_note_changes(pc_offset_changes *changes, const pc_interp *before, const pc_interp *after,
                     const pc_block *block);

/* `interp` and `shadow` are both at the resume point. */
void pc_plan_offsets(pc_offset_plan *plan, const pc_interp *interp, const pc_interp *shadow,
                     const pc_offset_history *history);
/* Whether the position along these axes is known in the active frame. */
bool pc_is_known_in_frame(const pc_interp *interp, const pc_interp *shadow, unsigned axes);
/* The shift of G92, less the whole turns that homing gives a turntable. */
double pc_g92_shift(const pc_interp *interp, int axis);

/* Gives a shadow wrong values for what the plan has lost. If it then goes the same way as one that
   has the right ones, the rest of the job does not need them. False if nothing is lost. */
bool pc_perturb_lost_offsets(pc_interp *shadow, const pc_offset_plan *plan);
bool pc_is_at_same_place(const pc_interp *one, const pc_interp *other);

#endif
