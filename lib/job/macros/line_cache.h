/* A cache of the lines that a program may jump back to, or has read ahead to find a subprogram. */
#ifndef PC_MACROS_LINE_CACHE_H
#define PC_MACROS_LINE_CACHE_H

#include "job/stream/stream.h"

enum { PC_LINE_CACHE_MIB = 64, PC_LOOK_BEHIND_MIB = 1 };

typedef struct {
    uint32_t start, length, ending_bytes;
    long number;
} pc_cached_line;

typedef struct {
    pc_stream *stream;
    pc_buffer text;
    PC_ARRAY(pc_cached_line) lines;
    size_t next; /* the line to run next; `lines.count` for a new one from the stream */
    size_t kept; /* up to here are subprograms */
    bool at_end;
} pc_line_cache;

/* The line at an index of up to `lines.count`, where it is read from the stream. False at the end
   and on failure. The text is valid until the next call. */
bool pc_cached_line_at(pc_line_cache *cache, size_t index, pc_line *line);
/* Bounds the cache, when only a GOTO could jump back. */
void pc_trim_line_cache(pc_line_cache *cache);
void pc_free_line_cache(pc_line_cache *cache);

#endif
