/* For job.c: turns each line that has passed the check into entries of the outbox, with what the
   sender needs to know of it. */
#ifndef PC_SEND_JOB_QUEUE_H
#define PC_SEND_JOB_QUEUE_H

#include "machine/send/job.h"

/* The linter's sink, whose context is the job. */
void pc_note_job_action(void *context, const pc_action *action);
/* Queues all that the line that has just run gives. It may set `failed`. */
void pc_queue_job_line(pc_job *job);
/* Queues the post's lines for the end of the job. */
bool pc_queue_job_end(pc_job *job);
/* The job's own number for a line of what is sent, or that of the expanded job. */
long pc_line_before_cut(const pc_job *job, long line, bool *is_added);

#endif
