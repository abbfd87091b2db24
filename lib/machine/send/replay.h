/* What becomes of a line that lies before the place where a job is taken up. */
#ifndef PC_SEND_REPLAY_H
#define PC_SEND_REPLAY_H

#include "machine/send/state.h"

typedef enum {
    PC_PASS_OVER,     /* it leaves nothing behind, or only what pc_job_state holds */
    PC_REPLAY,        /* it sets something to a stated value, and is sent again */
    PC_REPLAY_OFFSET, /* the same for a value that moves the path */
    PC_OFFSET_STEP,   /* it moves the path by a step, which a second sending would double */
    PC_UNKNOWN_EFFECT,
} pc_replay_kind;

pc_replay_kind pc_classify_line(const pc_reader *reader);

#endif
