/* A job on its way to a machine. Nothing is sent before all of it has been read and checked:

       input -> spool -> check as written -> connect -> expand what this controller lacks
             -> cut at the resume point -> check for this controller -> post -> outbox -> send */
#ifndef PC_SEND_JOB_H
#define PC_SEND_JOB_H

#include "machine/send/expand.h"
#include "machine/send/layer_filter.h"
#include "machine/send/outbox.h"
#include "machine/send/posting.h"
#include "machine/send/requirements.h"
#include "machine/send/resume.h"

typedef struct {
    pc_linter linter;
    pc_lint_options options;
    const char *name;
    const pc_dialect *author; /* the dialect that it is written for */
    bool is_live, failed;
    int kinematics; /* of the controller, whose letters the joints get */
    double time_s;  /* estimated; 0 when live */
    long layers;
    uint32_t crc;              /* of its text */
    pc_resumption *resumption; /* set this, or the filter's command, before preparing the job */
    pc_layer_filter filter;
    pc_abilities abilities; /* the controller's; set them before preparing it too */
    /* If set, it gets each move when the job is prepared. */
    void (*on_move)(void *context, const pc_move *move, const pc_program *program);
    void *context;

    pc_requirements required; /* of the lines that have been read for sending */

    pc_job_features features;
    pc_line_map lines;            /* of the expansion, if there is one */
    pc_report *report, by_source; /* the second puts the source's lines into diagnostics */
    pc_outbox outbox;
    pc_posting posting;

    pc_target_tracker tracker;
    bool has_just_probed; /* in its last move */
    pc_job_line line;     /* what the actions of the current line have shown */
    pc_output spool, checked, filtered;
    off_t filtered_bytes;
    long filtered_lines;
    bool is_filtering;
    pc_input replay;
    pc_buffer text;
    bool has_line; /* a live job's first line is read ahead, to find its profile */
} pc_job;

/* Reads as far as is needed to know the profile: all of it, unless `is_live`. Close the job
   whether or not this succeeds. */
bool pc_job_open(pc_job *job, const char *path, const pc_profile_spec *spec, bool is_live,
                 pc_report *report);
/* Checks it against the controller that has answered. */
bool pc_job_prepare(pc_job *job, pc_dialect_id controller, int kinematics);
/* Filters and checks the next layer, whose lines then come from pc_job_next(). */
bool pc_job_filter_next(pc_job *job);
/* False at the end, at that of a filtered layer, and when `failed`. */
bool pc_job_next(pc_job *job, pc_job_line *line);
void pc_job_close(pc_job *job);

static inline const pc_profile *pc_job_profile(const pc_job *job)
{
    return &job->linter.program.stream.profile;
}

#endif
