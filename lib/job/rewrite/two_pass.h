/* For a filter that must see all of a job before it writes any. */
#ifndef PC_REWRITE_TWO_PASS_H
#define PC_REWRITE_TWO_PASS_H

#include "job/rewrite/rewrite.h"

typedef struct {
    pc_output spool;
    const char *name;
    pc_report *report;
    pc_report quiet; /* passes on errors alone */
} pc_spooled_job;

/* Close it whether or not this succeeds. */
bool pc_spool_job(pc_spooled_job *job, const char *path, pc_report *report);
void pc_close_spooled_job(pc_spooled_job *job);
/* Opens it at its start. Warnings are for one of the readings only. */
void pc_reread_job(pc_spooled_job *job, pc_input *input, bool warns);
/* With no `output`, nothing is written. */
bool pc_rewrite_spooled(pc_spooled_job *job, pc_rewriter *rewriter, const pc_profile_spec *spec,
                        pc_output *output, bool warns);

#endif
