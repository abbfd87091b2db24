/* The HTTP server: libmicrohttpd, on one thread and with sockets that never block. It shares
   nothing with a machine's thread but the lock on its view, which it never holds across I/O. */
#ifndef PC_SERVE_HTTP_H
#define PC_SERVE_HTTP_H

#include "app/serve/clients.h"
#include "app/serve/routes.h"

typedef struct {
    char url[PC_URL_BYTES];
    pc_guard *guard;
    struct MHD_Daemon *daemon;
    pc_clients *clients;
    pc_site site;
    pthread_t thread;
    atomic_bool must_end;
} pc_http_server;

/* Takes the port, so that a failure comes before any machine is touched. */
bool pc_open_http(pc_http_server *server, const char *where, pc_guard *guard, pc_report *report);
/* The connections have been started, and end after the server. */
void pc_start_http(pc_http_server *server, pc_connection *connections, size_t count);
/* Also for a zeroed server, and one that was not started. */
void pc_end_http(pc_http_server *server);

#endif
