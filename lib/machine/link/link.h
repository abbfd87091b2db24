/* The connection to a controller. Lines are queued here, a protocol decides when each goes out
   and when again, and each is answered in turn:

       0 ...... answered ...... written ...... sent
                   `- on their way -'`- waiting -'                                             */
#ifndef PC_LINK_LINK_H
#define PC_LINK_LINK_H

#include <stdatomic.h>

#include "machine/link/port.h"
#include "machine/link/setup.h"
#include "machine/link/status.h"
#include "machine/link/target.h"

enum { PC_MAX_IN_FLIGHT = 1024, PC_LINE_HISTORY = 2048, PC_REPLY_BYTES = 512 };

#define PC_PROTOCOL_NAMES "auto|pipecam|grbl|marlin"
typedef enum { PC_DETECT, PC_SPEAKS_PIPECAM, PC_SPEAKS_GRBL, PC_SPEAKS_MARLIN } pc_protocol_id;
/* What may be done to a controller that does not answer: nothing, grbl's reset, or M112 too. */
typedef enum { PC_TO_USE, PC_TO_UNLOCK, PC_TO_RESET } pc_purpose;
typedef enum { PC_HOLD, PC_RESUME, PC_CANCEL_JOG, PC_ACKNOWLEDGE_CHANGE } pc_realtime;

/* The extrusion of one line of a print, before overrides. */
typedef struct {
    float e_mm, length_mm, speed_mm_s;
    float bead_mm; /* the width that it lays, or 0 */
    float fan_pct;
    float feed_scale, flow_scale; /* by the job's own M220 and M221; 0 before the first */
    bool is_outer_wall;
} pc_line_work;

typedef struct {
    uint32_t bytes;
    long source_line;   /* 0 for a line that is not the job's */
    long expanded_line; /* the same, or its number in the expanded job; this one never falls */
    bool is_added;      /* generated for that line; not in the job's text */
    bool is_filtered;   /* from a filtered layer; mapped to its start */
    bool is_command;    /* typed by the user, who sees its reply */
    bool moves;
    pc_target target;
    float dwell_s;
    double job_time_s;
    long layer; /* as the stream numbers it; -1 before the first */
    pc_line_work work;
    int feed_pct, flow_pct; /* the overrides when it was sent */
} pc_sent_line;

/* In the order of the firmware's telemetry. */
typedef enum {
    PC_SAMPLE_X,
    PC_SAMPLE_Y,
    PC_SAMPLE_Z,
    PC_SAMPLE_CURRENT,
    PC_SAMPLE_VOLTAGE,
    PC_SAMPLE_TEMPERATURE,
    PC_SAMPLE_FEED,
    PC_SAMPLE_HALL,
    PC_SAMPLE_LINE,
    PC_SAMPLE_POWER,
    PC_SAMPLE_E,
    PC_SAMPLE_FILAMENT,
    PC_SAMPLE_HEATER,
    PC_SAMPLE_BED,
    PC_SAMPLE_A,
    PC_SAMPLE_VALUES
} pc_sample_value;

typedef struct {
    double at_s, number; /* the number is NAN if the controller does not count its samples */
    double values[PC_SAMPLE_VALUES]; /* NAN where it is not measured */
} pc_sample;

/* Our firmware's checked session. */
typedef struct {
    uint32_t id; /* 0 outside a session */
    size_t window_bytes;
    double beat_at_s;
    bool is_foreign; /* the last reply belonged to another host's session */
} pc_session;

/* What keeps a printer from answering its line. */
typedef enum {
    PC_TASK_NONE,
    PC_TASK_WAITS,   /* for its moves to end, or in a dwell */
    PC_TASK_MOVES,   /* for room for a straight move */
    PC_TASK_CURVES,  /* for room for each piece of a move in turn */
    PC_TASK_HEATS,   /* M109, M190 */
    PC_TASK_PAUSES,  /* M0 */
    PC_TASK_ROUTINE, /* homing, probing or a macro */
} pc_printer_task;

/* Sending ahead of the answers of a Marlin that has ADVANCED_OK. */
typedef struct {
    bool is_off;         /* by the user, by the firmware's build, or by a damaged answer */
    bool has_gone_ahead; /* since the last probe was answered, so answers count by their numbers */
    bool has_refused_piece; /* of a line, whose "ok" comes next */
    size_t clean_answers, free_blocks, free_commands;
    size_t max_written;
    double next_at_s;
} pc_marlin_window;

typedef struct {
    /* Reported capabilities. */
    bool has_emergency_parser, has_keepalive, has_levelling, has_cutter, has_chamber;
    bool has_endstops_off;
    int extruders;

    pc_marlin_window window;
    bool was_damaged, owes_ok, ok_has_temperatures, has_heartbeat;
    bool has_ended_line; /* by a line feed of its own, since the last line was written */
    bool is_held, has_paused_itself, is_stopping;
    bool was_unknown;              /* a code, since this was last cleared */
    pc_printer_task reported_task; /* since its last answer */
    int resends;
    unsigned positions; /* reported so far */
    int unnumbered;     /* urgent lines that have not been answered */
    double quiet_until_s, progress_at_s, written_at_s, polled_at_s, error_at_s;
    char error[PC_REPLY_BYTES];
    long error_line;              /* the job's line that was then in flight, or 0 */
    float feed_scale, flow_scale; /* the job's own, which an override multiplies */
    pc_buffer tool_line;          /* what switched the tool on, while it is on */
} pc_marlin;

/* An alarm that came while the machine ran any of these lines. */
typedef struct {
    bool is_pending;
    int number;
    size_t first, end;
} pc_late_alarm;

typedef struct pc_link pc_link;
typedef struct {
    void (*take_reply)(pc_link *link, pc_span reply);
    /* Before each wait: writes what is due. Returns how soon it must be called again. */
    double (*service)(pc_link *link);
    bool (*has_room)(const pc_link *link, pc_span text, const pc_sent_line *about);
    void (*realtime)(pc_link *link, pc_realtime realtime);
    bool (*refresh)(pc_link *link);
    bool (*stop)(pc_link *link);
    /* Reads the name and the settings of a controller that is free. False if it does not answer. */
    bool (*identify)(pc_link *link);
    /* Ends an alarm, if the controller lets it. */
    void (*unlock)(pc_link *link);
    bool has_live_position; /* and a state of its own; otherwise the host keeps that */
    const char *sync_line;  /* answered only once motion has ended */
} pc_protocol;

struct pc_link {
    pc_port port;
    const pc_protocol *protocol;
    pc_report *report;
    const char *job_name; /* for messages about its lines */
    /* If set, it gets every reply but "ok", status reports and samples, made printable. */
    void (*on_reply)(void *context, const char *text);
    void *context;
    void (*on_sample)(void *context, const pc_sample *sample);
    void *sample_context;
    double status_every_s;
    /* If set: it counts the operator's stops. One more during a printer's stop sends M112. */
    const atomic_uint *stops_asked;
    bool has_torch;     /* the job has, and a hold must switch it off */
    bool has_cut_torch; /* in this hold, on grbl */
    bool defers_alarms; /* to `late_alarm`, for a caller that finds the line */

    pc_dialect_id dialect;
    int kinematics; /* a row of PC_KINEMATICS, as our firmware reports it */
    bool is_identified;
    pc_controller_setup setup;
    size_t window_bytes, planner_blocks;
    double earliest_end_s; /* of all that has been answered */
    double queue_s;        /* of motion that it may hold beyond those blocks */
    pc_status status;
    int feed_pct, flow_pct; /* the overrides that are wanted; 0 leaves one as it is */
    unsigned statuses;      /* received so far */
    long errors, lines_accepted;
    pc_sent_line last_answered;
    bool failed; /* and reported: an error, an alarm, a restart or a lost link */
    bool lost;
    bool tolerant;                       /* errors, alarms and restarts are expected now */
    bool needs_reset;                    /* grbl has met a limit, and answered nothing since */
    bool is_halted;                      /* a printer has shut down, and lost its position */
    bool has_dropped_moves;              /* by the last stop; otherwise that let them run out */
    char alarm_text[PC_REPLY_BYTES / 2]; /* a printer's, which has no numbers */
    pc_late_alarm late_alarm;
    long cut_line; /* our firmware's answer to $E: its number in the session */

    struct pc_queued_line {
        pc_sent_line about;
        pc_buffer text;
        double earliest_end_s; /* once it is answered */
    } * lines;
    size_t answered, written, sent, max_answered;
    size_t line_zero; /* where the controller's count of lines starts */
    pc_buffer unwritten;
    char reply[PC_REPLY_BYTES];
    size_t reply_length;
    double replied_at_s, asked_at_s, overridden_at_s, idle_since_s;
    int sent_feed_pct, sent_flow_pct;
    unsigned restarts, versions, stray_oks;
    pc_session session;
    pc_marlin marlin;
};

/* Opens the port and finds out what is there. Close the link whether or not this succeeds. */
bool pc_link_connect(pc_link *link, const char *device, pc_protocol_id protocol, pc_purpose purpose,
                     const pc_profile *profile, pc_report *report);
/* The same on a port that is open already. */
bool pc_link_start(pc_link *link, pc_port port, pc_protocol_id protocol, pc_purpose purpose,
                   pc_report *report);
/* Reads the controller's name and settings, again or for one that was busy. If it still is, this
   does nothing. */
bool pc_link_identify(pc_link *link);
void pc_link_close(pc_link *link);

/* These fail, and say what to do, unless the machine is idle. The second refuses check mode too. */
bool pc_link_check_idle(pc_link *link);
bool pc_link_check_ready(pc_link *link);
/* Stops the machine, and clears any alarm but one that asks for homing. */
bool pc_link_reset(pc_link *link);
/* Clears that one too, and stops nothing. */
bool pc_link_unlock(pc_link *link);
/* Says that the machine has stopped in one of these lines of the job; 0 for none. */
void pc_link_report_alarm(pc_link *link, int number, long first_line, long last_line);
/* Whether silence is expected: from grbl while it homes, or after a limit. */
bool pc_link_may_be_silent(const pc_link *link);

/* On our firmware, lines in between are checked and the host sends heartbeats. Elsewhere these do
   nothing. Only while no line is unanswered. */
bool pc_link_open_session(pc_link *link);
void pc_link_close_session(pc_link *link);

/* Queues a line, which goes out at a later wait. Its bytes and overrides are filled in. */
void pc_link_send(pc_link *link, pc_span text, pc_sent_line about);
/* Sends a line that is not the job's, and waits for its answer, which may be an error. False if
   none came. Only while no line is unanswered. */
bool pc_link_command(pc_link *link, const char *text);
/* As an `on_reply` whose context is a pc_buffer. */
void pc_collect_reply(void *replies, const char *text);
/* Handles what arrives within the timeout, and keeps the status fresh. False once `failed`. */
bool pc_link_wait(pc_link *link, double timeout_s);
/* An operator's key: space, R, + and - for the feed, ] and [ for the flow, or =. False for others.
 */
bool pc_link_take_key(pc_link *link, char key);
/* The first line that the machine may not have wholly executed. On our firmware that is exact. */
size_t pc_link_executing(const pc_link *link);
/* The line that lies so many moves before the last that was answered. */
size_t pc_link_moves_back(const pc_link *link, size_t moves);
/* The executing line, or the nearest to it that is the job's. */
pc_sent_line pc_link_running_line(const pc_link *link);

static inline struct pc_queued_line *pc_link_line(const pc_link *link, size_t index)
{
    return &link->lines[index % PC_LINE_HISTORY];
}

static inline size_t pc_link_unanswered(const pc_link *link)
{
    return link->sent - link->answered;
}

static inline double pc_link_now_s(const pc_link *link)
{
    return link->port.kind->now_s(&link->port);
}

static inline bool pc_link_has_room(const pc_link *link, pc_span text, const pc_sent_line *about)
{
    return pc_link_unanswered(link) < PC_MAX_IN_FLIGHT &&
           link->protocol->has_room(link, text, about);
}

static inline void pc_link_realtime(pc_link *link, pc_realtime realtime)
{
    link->protocol->realtime(link, realtime);
}

/* Waits for a status that is newer than everything answered so far. */
static inline bool pc_link_refresh(pc_link *link)
{
    return link->protocol->refresh(link);
}

/* Brings the machine to rest, switches its tool off and drops the queue. False if the controller
   did not confirm it. */
static inline bool pc_link_stop(pc_link *link)
{
    return link->protocol->stop(link);
}

/* A grbl that lists no axes may still report a fourth. */
static inline pc_abilities pc_abilities_of(const pc_link *link)
{
    pc_abilities has = link->setup.abilities;
    has.rotary_axes = PC_MAX(has.rotary_axes, link->dialect == PC_GRBL && link->status.has_rotary);
    return has;
}

#endif
