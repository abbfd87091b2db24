/* Who may watch, and who may command.

   A page on another site can make its visitor's browser send requests here. Origin shows that up.
   With DNS rebinding such a page becomes the same origin, but then Host has that site's name. */
#ifndef PC_SERVE_GUARD_H
#define PC_SERVE_GUARD_H

#include "app/serve/exchange.h"

enum { PC_SHORTEST_TOKEN = 16, PC_LONGEST_TOKEN = 128, PC_URL_BYTES = 96 };

typedef struct {
    PC_ARRAY(char *) names;           /* that Host may have, beside localhost and addresses */
    bool is_loopback;                 /* then so must an address in Host be */
    char token[PC_LONGEST_TOKEN + 1]; /* padded with zeros; if it is empty, nobody may command */
} pc_guard;

/* From the file, or with a `path` of NULL from $PIPECAM_TOKEN, which may be unset. */
bool pc_read_token(pc_guard *guard, const char *path, pc_report *report);
/* False unless it is a bare host name. */
bool pc_allow_host(pc_guard *guard, pc_span name);
/* Allows the names under which a listener is reached. Both are HOST:PORT, as it was asked for and
   as it was bound. */
void pc_allow_listener(pc_guard *guard, const char *asked, const char *bound);
/* The page's address. A listener on every network goes by the computer's name. */
void pc_name_page(char url[PC_URL_BYTES], const char *bound);
void pc_free_guard(pc_guard *guard);

bool pc_has_token(const pc_guard *guard, const pc_http_request *request);
/* These fill in the reply if they refuse. The first is for every request. */
bool pc_may_watch(const pc_guard *guard, const pc_http_request *request, pc_http_reply *reply);
bool pc_may_command(const pc_guard *guard, const pc_http_request *request, pc_http_reply *reply);

#endif
