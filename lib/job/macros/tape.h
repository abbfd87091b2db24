/* The lines that a program may come back to, or has read ahead while looking for a subprogram. */
#ifndef PC_MACROS_TAPE_H
#define PC_MACROS_TAPE_H

#include "job/stream/stream.h"

enum { PC_TAPE_MIB = 64, PC_LOOSE_TAPE_MIB = 1 };

typedef struct {
    uint32_t start, length, ending_bytes;
    long number;
} pc_tape_line;

typedef struct {
    pc_stream *stream;
    pc_buffer text;
    PC_ARRAY(pc_tape_line) lines;
    size_t next; /* the line to run next; `lines.count` for a new one from the stream */
    size_t kept; /* up to here are subprograms */
    bool at_end;
} pc_tape;

/* The line at an index of up to `lines.count`, where it is read from the stream. False at the end
   and on failure. The text is valid until the next call. */
bool pc_tape_line_at(pc_tape *tape, size_t index, pc_line *line);
/* For when nothing but a GOTO could come back: keeps the tape short. */
void pc_trim_tape(pc_tape *tape);
void pc_free_tape(pc_tape *tape);

#endif
