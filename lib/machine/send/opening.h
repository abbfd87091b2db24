/* The lines that bring a machine to where a job is taken up: its settings and offsets are restated,
   the tool comes down from above, and a move that was cut is finished. */
#ifndef PC_SEND_OPENING_H
#define PC_SEND_OPENING_H

#include "machine/send/offsets.h"
#include "machine/send/state.h"

typedef struct {
    const pc_job_state *state;
    const pc_offset_plan *plan;
    const pc_profile *profile;
    double at[PC_AXES]; /* as in pc_interp's `position` */
} pc_opening;

/* Both are for plain modes. */
void pc_put_approach(pc_buffer *out, const pc_opening *opening);
/* The rest of the move, of which `share` lies before `at`. Its last line is the move itself. */
void pc_put_remainder(pc_buffer *out, const pc_opening *opening, const pc_move *move, double share);

/* Those that a move's line must name. */
unsigned pc_moving_axes(const pc_move *move);

#endif
