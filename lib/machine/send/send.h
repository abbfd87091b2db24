/* Streams a job, and sees it through to the end or to a safe stop. */
#ifndef PC_SEND_SEND_H
#define PC_SEND_SEND_H

#include "machine/send/job.h"
#include "machine/send/journal.h"
#include "machine/send/log.h"
#include "machine/send/messages.h"
#include "machine/send/position.h"
#include "machine/send/watch.h"

/* change.h has the operator's actions. A front end may read the first five. */
typedef struct {
    bool is_waiting; /* for the operator */
    long count;      /* of the changes that have begun to wait */
    long line;
    int tool;
    char note[PC_TOOL_NOTE_BYTES]; /* the program's comment on it, printable; may be empty */

    long layer;                      /* or -1 */
    double length_mm, old_length_mm; /* that the job has added to Z for this tool and the last */
    double surface_mm;               /* the Z of what a tool is probed on */
    double back_mm[3], back_machine_z_mm; /* the job's place */
    double clear_mm, parked_mm; /* heights to travel at: in work coordinates, and the machine's */
} pc_tool_change;

typedef struct pc_sender {
    pc_link *link;
    pc_job *job; /* may be NULL for commands alone */
    /* Called after every wait. It may send real-time commands. False stops the job. */
    bool (*on_wait)(struct pc_sender *sender);
    void *context;
    pc_log log;
    pc_watch watch;
    pc_journal *journal; /* may be NULL */
    bool has_operator;   /* somebody can end a simulated machine's hold or tool change */
    void (*on_change)(struct pc_sender *sender); /* see change.h; may be NULL */

    pc_tool_change change;
    pc_messages messages;
    bool stopped_by_user, is_watched;
    pc_position_check position;
    long stopped_line; /* of the job, as found from the position after a stop; or 0 */
    bool is_finished;  /* the machine has run the whole job */
    double machine_time_s;
    double done_s, answered_s, counted_at_s; /* of the job's estimated time */
    long lines_counted, last_line;
} pc_sender;

/* Each returns when the machine has finished. If it fails, the machine has been stopped. */
bool pc_send_job(pc_sender *sender);
bool pc_send_command(pc_sender *sender, const char *command);
/* Only records, until `on_wait` says stop or, if `until_idle`, the machine has finished. */
bool pc_follow_machine(pc_sender *sender, bool until_idle);

/* The parts of those. None of them stops the machine. */
bool pc_sender_wait(pc_sender *sender, double timeout_s);
bool pc_sender_send(pc_sender *sender, const pc_job_line *line);
/* Sends one line alone, and collects the replies to it, a line each. */
bool pc_sender_query(pc_sender *sender, const char *command, pc_buffer *replies);

bool pc_sender_wait_for_rest(pc_sender *sender);
/* Until a machine that was found busy has finished. */
bool pc_sender_wait_until_idle(pc_sender *sender);
/* After a failure. Always false. */
bool pc_sender_stop(pc_sender *sender);

/* preflight.c. Sets the modes that the job was checked in, and notes where it starts. */
bool pc_preflight(pc_sender *sender);
/* Prepares the job to go on from where the journal and the controller say that it ended. */
bool pc_plan_resumption(pc_sender *sender, pc_resumption *resume);

/* "[####      ]  42%  1 min 20 s left  layer 3/9  line 512  Run" */
void pc_put_progress(pc_buffer *out, const pc_sender *sender);

#endif
