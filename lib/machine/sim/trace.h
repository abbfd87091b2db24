/* Writes the simulated tool's true path, which its controller cannot know, as CSV. */
#ifndef PC_SIM_TRACE_H
#define PC_SIM_TRACE_H

#include "base/text/output.h"
#include "machine/sim/board.h"

typedef struct {
    pc_output output; /* the caller closes it */
    int64_t e_steps, rows;
} pc_trace;

/* A row for each millisecond in which the tool is on or the extruder advances. */
bool pc_start_trace(pc_trace *trace, fw_board *board, const char *path, pc_report *report);

#endif
