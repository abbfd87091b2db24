/* Limits on the server's clients: how many, how often, and how slow. */
#ifndef PC_SERVE_CLIENTS_H
#define PC_SERVE_CLIENTS_H

#include <netinet/in.h>

#include "base/common.h"

/* Beyond the first number, each new client displaces an old one, so that a stop always gets in.
   The second leaves room for those that are on their way out. */
enum { PC_MAX_CLIENTS = 256, PC_CLIENT_SLOTS = PC_MAX_CLIENTS + 64 };
/* For a whole request to arrive, and for any byte of a reply to be taken. */
enum { PC_CLIENT_TIMEOUT_S = 10 };

/* A token bucket, as the time at which it will be full again (GCRA). */
typedef struct {
    double full_at_s;
} pc_rate_limit;

typedef struct {
    char address[INET6_ADDRSTRLEN];
    int clients;
    pc_rate_limit rate;
} pc_peer;

typedef struct {
    pc_peer *peer; /* NULL in a free slot */
    int fd;
    bool is_being_answered, is_dismissed;
    double waits_since_s;
    pc_rate_limit rate;
} pc_client;

typedef struct {
    pc_client clients[PC_CLIENT_SLOTS];
    pc_peer peers[PC_CLIENT_SLOTS];
} pc_clients;

/* NULL if there is no slot. A socket is only ever shut down here; its owner closes it. */
pc_client *pc_admit_client(pc_clients *all, int fd, const char *address, double now_s);
void pc_remove_client(pc_client *client);
void pc_dismiss_slow_clients(pc_clients *all, double now_s);
/* Counts a request. False if its connection or its address has made too many. */
bool pc_is_within_rate(pc_client *client, double now_s);

#endif
