/* The panel's connection to one machine. It has a thread of its own, so a machine that hangs delays
   no other. */
#ifndef PC_PANEL_CONNECTION_H
#define PC_PANEL_CONNECTION_H

#include <pthread.h>
#include <stdatomic.h>

#include "app/panel/command.h"
#include "app/panel/machine_view.h"

typedef struct {
    const char *device;
    pc_protocol_id protocol;
    const pc_profile *profile;
    const pc_profile_spec *spec;
    const pc_probing *probing;
    const char *touch_path;
    volatile sig_atomic_t *signal; /* ends it as `must_end` does, though the terminal has stalled */
    bool keeps_text, has_no_keyboard;
    pc_panel_command first_command; /* a run is dropped unless the machine answers at once */

    pthread_t thread;
    pthread_mutex_t lock; /* for `view` and the commands */
    pc_machine_view view;
    bool shows_error; /* in the view's message */
    pc_panel_command command,
        change_command; /* the second runs within the first, at a tool change */
    atomic_char key;    /* for pc_link_take_key() */
    atomic_bool stop_asked, must_end;
    atomic_uint stops;       /* asked so far */
    atomic_bool resets_next; /* on connecting, for a grbl that is silent after a limit */
} pc_connection;

/* Set the fields up to `first_command` before this. */
void pc_start_connection(pc_connection *conn);
/* False while the last command runs. None is queued, so none can run unexpectedly later. */
bool pc_submit_command(pc_connection *conn, const pc_panel_command *command);
/* A key for pc_link_take_key(). None replaces a hold that has yet to be sent. */
void pc_submit_key(pc_connection *conn, char key);
void pc_submit_stop(pc_connection *conn);
/* Set `must_end` first, which stops a machine that the panel has set going. */
void pc_end_connection(pc_connection *conn);

#endif
