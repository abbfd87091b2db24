/* Serves the simulated machine to one host at a time: on standard input and output, over TCP, or
   on a pseudo-terminal. */
#ifndef PC_SIM_SERVE_H
#define PC_SIM_SERVE_H

#include <signal.h>

#include "base/text/output.h"
#include "firmware/links/links.h"
#include "firmware/links/telnet.h"
#include "machine/sim/board.h"

typedef struct {
    fw_board *board;
    double speed; /* simulated seconds per real one; 0 for as fast as can be */
    volatile sig_atomic_t *stop;

    pc_output *output;     /* if set, answers go here and not to `out` */
    int listener, in, out; /* -1 where there is none */
    int kept_terminal;
    fw_network network; /* only its password is used, if it has one */
    fw_login gate;
    fw_telnet telnet;
    bool is_admitted;
    double host_alive_at_s;
    const char *link;            /* to remove at the end */
    char address[PC_NAME_BYTES]; /* what to give to gsend -d */
} pc_server;

/* A server starts on standard input and output. One of the next two may then replace those. */
void pc_server_init(pc_server *server, fw_board *board, volatile sig_atomic_t *stop);
/* `where` is PORT or HOST:PORT. Port 0 takes a free one. */
bool pc_server_listen(pc_server *server, const char *where, pc_report *report);
bool pc_server_open_pty(pc_server *server, const char *link, pc_report *report);
/* Until `stop` is set, `output` has failed, or standard input has ended and the machine is at rest.
 */
void pc_server_run(pc_server *server);
void pc_server_close(pc_server *server);

#endif
