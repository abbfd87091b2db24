/* A conversation with a controller. Lines are queued here, a protocol decides when each goes out
   and when again, and each is answered in turn:

       0 ...... answered ...... written ...... sent
                   `- on their way -'`- waiting -'                                             */
#ifndef PC_LINK_LINK_H
#define PC_LINK_LINK_H

#include "link/port.h"
#include "link/status.h"

enum { PC_MOST_IN_FLIGHT = 1024, PC_LINES_REMEMBERED = 2048, PC_REPLY_BYTES = 512 };

#define PC_PROTOCOL_NAMES "auto|pipecam|grbl|marlin"
typedef enum { PC_DETECT, PC_SPEAKS_PIPECAM, PC_SPEAKS_GRBL, PC_SPEAKS_MARLIN } pc_protocol_id;
typedef enum { PC_HOLD, PC_RESUME, PC_CANCEL_JOG } pc_order;

/* What a line of a print does, as the job has it. */
typedef struct {
    float e_mm, length_mm, speed_mm_s;
    float bead_mm; /* the width that it lays, or 0 */
    float fan_pct;
    float feed_scale, flow_scale; /* by the job's own M220 and M221; 0 before the first */
    bool is_outer_wall;
} pc_line_work;

typedef struct {
    uint32_t bytes;
    long source_line; /* 0 for a line that is not the job's */
    bool is_added;    /* it belongs to that line, but the job has no such text */
    bool is_filtered; /* it stands for its whole layer */
    bool moves;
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
    PC_SAMPLE_VALUES
} pc_sample_value;

typedef struct {
    double at_s, number; /* the number is NAN if the controller does not count its samples */
    double values[PC_SAMPLE_VALUES]; /* NAN where it is not measured */
} pc_sample;

/* Our firmware's checked session. */
typedef struct {
    uint32_t name; /* 0 outside one */
    size_t window_bytes;
    double beat_at_s;
    bool is_foreign; /* the last reply was of somebody else's */
} pc_session;

typedef struct {
    bool was_damaged, owes_ok, ok_has_temperatures, shows_life, is_held;
    int resends;
    double quiet_until_s, progress_at_s, polled_at_s, error_at_s;
    char error[PC_REPLY_BYTES];
    float feed_scale, flow_scale; /* the job's own, which an override multiplies */
    pc_buffer tool_line;          /* what switched the tool on, while it is on */
} pc_marlin;

typedef struct pc_link pc_link;
typedef struct {
    void (*take_reply)(pc_link *link, pc_span reply);
    /* Before each wait: writes what is due. Returns how soon it must be called again. */
    double (*tend)(pc_link *link);
    bool (*has_room)(const pc_link *link, size_t bytes);
    void (*order)(pc_link *link, pc_order order);
    bool (*refresh)(pc_link *link);
    bool (*stop)(pc_link *link);
    bool has_live_position;      /* and a state of its own; otherwise the host keeps that */
    const char *line_that_waits; /* it is answered when the machine stands */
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

    pc_dialect_id dialect;
    bool is_polar; /* it takes R and T */
    size_t window_bytes, planner_blocks;
    pc_status status;
    int feed_pct, flow_pct; /* the overrides that are wanted; 0 leaves one as it is */
    unsigned statuses;      /* received so far */
    long errors, lines_accepted;
    pc_sent_line last_answered;
    bool failed; /* and reported: an error, an alarm, a restart or a lost link */
    bool lost;
    bool tolerant; /* errors, alarms and restarts are expected now */

    struct pc_queued_line {
        pc_sent_line about;
        pc_buffer text;
    } * lines;
    size_t answered, written, sent, most_answered;
    size_t line_zero; /* where the controller's count of lines starts */
    pc_buffer unwritten;
    char reply[PC_REPLY_BYTES];
    size_t reply_length;
    double heard_at_s, asked_at_s, overridden_at_s, idle_since_s;
    int told_feed_pct, told_flow_pct;
    unsigned restarts, versions;
    pc_session session;
    pc_marlin marlin;
};

/* Opens the port and finds out what is there. Close the link whether or not this succeeds. */
bool pc_link_connect(pc_link *link, const char *device, pc_protocol_id protocol,
                     const pc_profile *profile, pc_report *report);
/* The same on a port that is open already. */
bool pc_link_start(pc_link *link, pc_port port, pc_protocol_id protocol, pc_report *report);
void pc_link_close(pc_link *link);
/* Fails, and says what to do, unless the machine is idle. */
bool pc_link_check_idle(pc_link *link);
/* Stops the machine, and resets until an alarm has cleared. */
bool pc_link_reset(pc_link *link);

/* On our firmware, lines in between are checked and the host is watched. Elsewhere these do
   nothing. Only while no line is unanswered. */
bool pc_link_open_session(pc_link *link);
void pc_link_close_session(pc_link *link);

/* Queues a line, which goes out at a later wait. Its bytes and overrides are filled in. */
void pc_link_send(pc_link *link, pc_span text, pc_sent_line about);
/* Deals with what arrives within the time, and keeps the status fresh. False once `failed`. */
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
    return &link->lines[index % PC_LINES_REMEMBERED];
}

static inline size_t pc_link_unanswered(const pc_link *link)
{
    return link->sent - link->answered;
}

static inline double pc_link_now_s(const pc_link *link)
{
    return link->port.kind->now_s(&link->port);
}

static inline bool pc_link_has_room(const pc_link *link, pc_span text)
{
    return pc_link_unanswered(link) < PC_MOST_IN_FLIGHT &&
           link->protocol->has_room(link, pc_span_length(text));
}

static inline void pc_link_order(pc_link *link, pc_order order)
{
    link->protocol->order(link, order);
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

#endif
