/* One machine of the panel. It has a thread of its own, so a machine that hangs delays no other. */
#ifndef PC_PANEL_STATION_H
#define PC_PANEL_STATION_H

#include <pthread.h>
#include <stdatomic.h>

#include "machine/send/send.h"

enum { PC_PANEL_HZ = 10, PC_CHART_POINTS = 300, PC_MOST_PATH_POINTS = 1 << 21 };
enum { PC_CHART_CURRENT, PC_CHART_VOLTAGE, PC_CHART_TEMPERATURE, PC_CHARTS };

typedef struct {
    float x, y;
    int32_t line, layer;
    bool is_travel;
} pc_path_point;
typedef PC_ARRAY(pc_path_point) pc_path_points;

typedef enum {
    PC_ASK_NOTHING,
    PC_ASK_JOG,  /* axis, amount */
    PC_ASK_WIRE, /* amount */
    PC_ASK_HOME,
    PC_ASK_ZERO,
    PC_ASK_CLEAR,
    PC_ASK_UNLOCK,
    PC_ASK_LOAD, /* text */
    PC_ASK_RUN,
} pc_ask_kind;

typedef struct {
    pc_ask_kind kind;
    int axis;
    double amount;
    char text[PC_NAME_BYTES];
} pc_ask;

/* What the screen shows. */
typedef struct {
    bool is_connected, runs_job;
    int kinematics;
    pc_status status;
    double heard_at_s, reports_per_s, done;
    pc_sent_line running;
    char message[PC_MESSAGE_BYTES], job[PC_NAME_BYTES], progress[PC_MESSAGE_BYTES];
    float charts[PC_CHARTS][PC_CHART_POINTS]; /* rings; NAN where nothing is measured */
    size_t charted;
    pc_path_points path;
} pc_station_view;

typedef struct {
    const char *device;
    pc_protocol_id protocol;
    const pc_profile *profile;
    const pc_recipe *recipe;
    volatile sig_atomic_t *signal; /* ends it as `must_end` does, though the terminal has stalled */

    pthread_t thread;
    pthread_mutex_t lock; /* for `view` and `ask` */
    pc_station_view view;
    bool shows_error; /* in the view's message */
    pc_ask ask;
    atomic_char key; /* for pc_link_take_key() */
    atomic_bool stop_asked, must_end;
    atomic_uint stops;       /* asked so far */
    atomic_bool resets_next; /* on connecting, for a grbl that is silent after a limit */
} pc_station;

/* Set the first five fields before this. */
void pc_start_station(pc_station *station);
/* False while it is busy with the last. Nothing waits in a queue, to surprise anybody later. */
bool pc_ask_station(pc_station *station, const pc_ask *ask);
/* Set `must_end` first, which stops a machine that the panel has set going. */
void pc_end_station(pc_station *station);

#endif
