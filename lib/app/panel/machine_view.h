/* What is known of one machine, for the terminal and for the browser. */
#ifndef PC_PANEL_MACHINE_VIEW_H
#define PC_PANEL_MACHINE_VIEW_H

#include "base/clock.h"
#include "core/kinematics/unroll.h"
#include "machine/link/link.h"

enum { PC_PANEL_HZ = 10, PC_CHART_POINTS = 300, PC_MAX_PREVIEW_POINTS = 1 << 21 };
enum { PC_CHART_CURRENT, PC_CHART_VOLTAGE, PC_CHART_TEMPERATURE, PC_CHART_POWER, PC_CHARTS };

typedef struct {
    float x, y;
    int32_t line, layer;
    bool is_travel;
} pc_preview_point;
typedef PC_ARRAY(pc_preview_point) pc_preview_points;

typedef struct {
    bool is_waiting, has_set_z;
    char wanted[PC_MESSAGE_BYTES];
} pc_change_view;

/* The job that was loaded last. */
typedef struct {
    uint32_t crc; /* of its name and its text */
    double time_s;
    long layers;
    int text_fd; /* the text as it was checked, if `keeps_text`, or -1; read it with pread() */
} pc_loaded_job;

typedef struct {
    bool is_connected, runs_job, has_position, is_printer, tool_may_be_on;
    bool is_estimated;            /* the position */
    int kinematics, touched_axis; /* the second as pc_touched_axis() gives it */
    int tool_kind;                /* a pc_tool_kind, or -1 if it is not known */
    pc_change_view change;
    pc_status status;
    double replied_at_s, reports_per_s, done;
    pc_sent_line running;
    char message[PC_MESSAGE_BYTES], job[PC_NAME_BYTES], progress[PC_MESSAGE_BYTES];
    char alarm_text[PC_MESSAGE_BYTES];        /* a printer's, whose alarms have no numbers */
    char program_message[PC_MESSAGE_BYTES];   /* the job's last (MSG, ...) */
    pc_buffer replies;                        /* to a typed command */
    unsigned measured;                        /* a bit for each chart that the machine has */
    float charts[PC_CHARTS][PC_CHART_POINTS]; /* rings; NAN where nothing is measured */
    size_t charted;
    pc_loaded_job loaded;
    pc_preview_points path;
    bool is_unrolled; /* the path's Y is pc_preview_y() */
} pc_machine_view;

/* After this without a report, a machine's figures are not to be believed. */
#define PC_STALE_S 1.5
static inline bool pc_is_stale(const pc_machine_view *view)
{
    return pc_now_s() - view->replied_at_s > PC_STALE_S;
}

static inline bool pc_is_live(const pc_machine_view *view)
{
    return view->is_connected && !pc_is_stale(view);
}

/* The controller's state, or Offline, Silent, or Tool while the panel waits in a tool change. */
pc_span pc_shown_state(const pc_machine_view *view);
/* The alarm in words, or else the last message. */
const char *pc_shown_message(const pc_machine_view *view);
/* Of wire or filament. */
bool pc_has_feeder(const pc_machine_view *view);

static inline double pc_shown_mm(const pc_machine_view *view, int axis)
{
    return view->status.machine_mm[axis] - view->status.offset_mm[axis];
}

/* A wrapped job is shown unrolled, with a turn of A as tall as this much of X is wide. */
#define PC_PREVIEW_TURN_MM 60.0
static inline double pc_preview_y(double a_deg)
{
    return pc_within_turn(a_deg / PC_FULL_TURN_DEG, 1) * PC_PREVIEW_TURN_MM;
}

#endif
