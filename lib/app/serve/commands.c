#include "app/serve/commands.h"

#include <stdio.h>
#include <time.h>

/* Whoever is at the terminal should know why the machine has stopped or started. */
static void tell_operator(pc_connection *conn, pc_remote_command command, const char *client)
{
    pc_span name = pc_choice_name(PC_REMOTE_NAMES, (int)command);
    if (conn->shows_error && conn->view.message[0])
        return;
    char clock[sizeof "23:59:59"] = "";
    strftime(clock, sizeof clock, "%T", localtime_r(&(time_t){time(NULL)}, &(struct tm){0}));
    conn->shows_error = false;
    snprintf(conn->view.message, sizeof conn->view.message, "%.*s was asked from %s at %s",
             PC_QUOTE(name), client, clock);
}

/* A hold and a stop are passed on even to a machine that is silent, which may still hear them. */
const char *pc_submit_remote(pc_connection *conn, pc_remote_command command, const char *client)
{
    pthread_mutex_lock(&conn->lock);
    const pc_machine_view *view = &conn->view;
    bool is_live = pc_is_live(view), is_held = is_live && view->status.state == PC_STATE_HOLD;
    const char *obstacle = NULL;
    if (command == PC_REMOTE_RESUME && !is_held)
        obstacle = "the machine is not known to be in a hold, so it is not resumed";
    else if (!is_live)
        obstacle = "the machine does not answer, and may still be moving; use its emergency stop";
    else
        tell_operator(conn, command, client);
    pthread_mutex_unlock(&conn->lock);
    if (command == PC_REMOTE_STOP)
        pc_submit_stop(conn);
    else if (command == PC_REMOTE_HOLD || is_held)
        pc_submit_key(conn, command == PC_REMOTE_HOLD ? ' ' : 'R');
    return obstacle;
}
