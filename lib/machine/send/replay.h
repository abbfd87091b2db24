/* Classifies the lines before the resume point: skipped, replayed, or impossible to repeat. */
#ifndef PC_SEND_REPLAY_H
#define PC_SEND_REPLAY_H

#include "machine/send/state.h"

typedef enum {
    PC_SKIP_LINE,       /* it leaves nothing behind, or only what pc_job_state holds */
    PC_REPLAY,          /* it sets something to a stated value, and is sent again */
    PC_REPLAY_OFFSET,   /* the same for a value that moves the path */
    PC_RELATIVE_OFFSET, /* a relative offset, which a replay would double */
    PC_UNKNOWN_EFFECT,
} pc_replay_kind;

pc_replay_kind pc_classify_line(const pc_reader *reader);

#endif
