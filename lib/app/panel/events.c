/* With no terminal: a line for each change of a machine's state or message. */
#include <poll.h>
#include <stdio.h>

#include "app/panel/panel.h"

enum { LOOK_MS = 1000 / PC_PANEL_HZ, TEXT_BYTES = 2 * PC_MESSAGE_BYTES };

/* The report may block, so the machine is not locked meanwhile. True if it is connected. */
static bool report_change(pc_connection *conn, char last[TEXT_BYTES], pc_report *report)
{
    char text[TEXT_BYTES];
    pthread_mutex_lock(&conn->lock);
    const pc_machine_view *view = &conn->view;
    const char *message = pc_shown_message(view);
    pc_span state = pc_shown_state(view);
    bool is_connected = view->is_connected, is_starting = !is_connected && !*message && !*last,
         is_bad = *message && (conn->shows_error || view->status.state == PC_STATE_ALARM);
    snprintf(text, sizeof text, "%.*s%s%s", PC_QUOTE(state), *message ? ": " : "", message);
    pthread_mutex_unlock(&conn->lock);
    if (is_starting || strcmp(text, last) == 0)
        return is_connected;
    memcpy(last, text, sizeof text);
    pc_say(report, is_bad ? PC_ERROR : PC_NOTE, pc_in_file(conn->device, 0), "machine", "%s", text);
    return is_connected;
}

void pc_report_events(pc_panel *panel, volatile sig_atomic_t *signal, pc_report *report)
{
    char *last = pc_alloc(panel->count, TEXT_BYTES);
    /* After the signal it waits for the machines, to say how each was left. */
    for (bool goes_on = true; goes_on;) {
        poll(NULL, 0, LOOK_MS);
        goes_on = !*signal;
        for (size_t i = 0; i < panel->count; i++)
            goes_on |= report_change(&panel->connections[i], last + i * TEXT_BYTES, report);
    }
    free(last);
}
