/* The panel's connection to one machine. It has a thread of its own, so a machine that hangs delays
   no other. */
#ifndef PC_PANEL_CONNECTION_H
#define PC_PANEL_CONNECTION_H

#include <pthread.h>
#include <stdatomic.h>

#include "machine/send/send.h"

enum { PC_PANEL_HZ = 10, PC_CHART_POINTS = 300, PC_MAX_PREVIEW_POINTS = 1 << 21 };
enum { PC_CHART_CURRENT, PC_CHART_VOLTAGE, PC_CHART_TEMPERATURE, PC_CHARTS };

typedef struct {
    float x, y;
    int32_t line, layer;
    bool is_travel;
} pc_preview_point;
typedef PC_ARRAY(pc_preview_point) pc_preview_points;

typedef enum {
    PC_CMD_NOTHING,
    PC_CMD_JOG,  /* axis, amount */
    PC_CMD_WIRE, /* amount */
    PC_CMD_HOME,
    PC_CMD_ZERO,
    PC_CMD_CLEAR,
    PC_CMD_UNLOCK,
    PC_CMD_LOAD, /* text */
    PC_CMD_RUN,
} pc_panel_command_kind;

typedef struct {
    pc_panel_command_kind kind;
    int axis;
    double amount;
    char text[PC_NAME_BYTES];
} pc_panel_command;

/* What the screen shows. */
typedef struct {
    bool is_connected, runs_job;
    int kinematics;
    pc_status status;
    double replied_at_s, reports_per_s, done;
    pc_sent_line running;
    char message[PC_MESSAGE_BYTES], job[PC_NAME_BYTES], progress[PC_MESSAGE_BYTES];
    float charts[PC_CHARTS][PC_CHART_POINTS]; /* rings; NAN where nothing is measured */
    size_t charted;
    pc_preview_points path;
} pc_machine_view;

typedef struct {
    const char *device;
    pc_protocol_id protocol;
    const pc_profile *profile;
    const pc_profile_spec *spec;
    volatile sig_atomic_t *signal; /* ends it as `must_end` does, though the terminal has stalled */

    pthread_t thread;
    pthread_mutex_t lock; /* for `view` and `command` */
    pc_machine_view view;
    bool shows_error; /* in the view's message */
    pc_panel_command command;
    atomic_char key; /* for pc_link_take_key() */
    atomic_bool stop_asked, must_end;
    atomic_uint stops;       /* asked so far */
    atomic_bool resets_next; /* on connecting, for a grbl that is silent after a limit */
} pc_connection;

/* Set the first five fields before this. */
void pc_start_connection(pc_connection *conn);
/* False while the last command runs. None is queued, so none can run unexpectedly later. */
bool pc_submit_command(pc_connection *conn, const pc_panel_command *command);
/* Set `must_end` first, which stops a machine that the panel has set going. */
void pc_end_connection(pc_connection *conn);

#endif
