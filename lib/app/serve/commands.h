/* Hold, resume and stop: all that a client may ask of a machine. */
#ifndef PC_SERVE_COMMANDS_H
#define PC_SERVE_COMMANDS_H

#include "app/panel/connection.h"

#define PC_REMOTE_NAMES "hold|resume|stop"
typedef enum { PC_REMOTE_HOLD, PC_REMOTE_RESUME, PC_REMOTE_STOP } pc_remote_command;

/* Never waits for the machine. Returns NULL, or why the command will not take effect now. */
const char *pc_submit_remote(pc_connection *conn, pc_remote_command command, const char *client);

#endif
