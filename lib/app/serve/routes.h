/* What each address gives or does. man/gpanel.1 lists them. */
#ifndef PC_SERVE_ROUTES_H
#define PC_SERVE_ROUTES_H

#include "app/serve/drawings.h"
#include "app/serve/guard.h"

/* JSON that all viewers share, so that their number does not decide how often a machine is locked.
 */
typedef struct {
    pc_buffer text;
    double made_at_s;
} pc_snapshot;

typedef struct {
    const pc_guard *guard;
    pc_connection *connections;
    size_t count;
    double started_at_s;
    pc_drawings *drawings;
    pc_snapshot group, *machines;
} pc_site;

void pc_open_site(pc_site *site, const pc_guard *guard, pc_connection *connections, size_t count);
/* From one thread only. */
void pc_answer_request(pc_site *site, const pc_http_request *request, pc_http_reply *reply);
void pc_close_site(pc_site *site);

#endif
