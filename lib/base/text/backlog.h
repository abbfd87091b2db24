/* Non-blocking output, with a bounded backlog, to a reader that may stall. For output.c. */
#ifndef PC_TEXT_BACKLOG_H
#define PC_TEXT_BACKLOG_H

#include "base/text/output.h"

/* Both are false, with errno set, if a write has failed. */
/* Writes what the reader takes in time, and keeps the rest in `text`, up to a limit. */
bool pc_write_backlog(pc_output *output);
/* Before closing: gives the reader a last chance, and reports what was dropped. */
bool pc_end_backlog(pc_output *output);

#endif
