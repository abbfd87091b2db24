/* A program's text, kept for the page. */
#ifndef PC_VIEW_SOURCE_H
#define PC_VIEW_SOURCE_H

#include "base/text/input.h"

typedef struct {
    pc_buffer text;          /* the lines in the order in which they first ran, each with a NUL */
    PC_ARRAY(size_t) starts; /* for each line number, 1 more than its offset; 0 if it is not kept */
} pc_source;

/* It is made printable, and a very long one is cut. */
void pc_keep_source_line(pc_source *source, const pc_line *line);
/* NULL for a line that never ran, such as a mark. */
const char *pc_kept_line(const pc_source *source, size_t number);
void pc_free_source(pc_source *source);

#endif
