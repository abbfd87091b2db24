/* The touches of a job's own G38 moves, as a CSV file, in the work coordinates that held when the
   job began. grbl and its kin report each as [PRB:]; a printer must be asked, by the job's M114. */
#ifndef PC_SEND_TOUCHES_H
#define PC_SEND_TOUCHES_H

#include "machine/link/link.h"

typedef struct {
    /* Set these, and zero the rest. */
    pc_link *link;
    pc_status start;
    char joint_letters[3]; /* that the job has in place of X and Y, if any */
    pc_buffer table;
} pc_touch_log;

/* Whether this line is a printer's M114. */
bool pc_asks_position(const pc_program *program);
/* As a link's `on_reply`, with the log as its context. */
void pc_log_touch(void *log, const char *reply);

#endif
