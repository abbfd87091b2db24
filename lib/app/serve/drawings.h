/* gcode-view's page of each machine's job. A large one takes seconds, so a thread of low priority
   draws it when it is first asked for, into a temporary file that all viewers share. */
#ifndef PC_SERVE_DRAWINGS_H
#define PC_SERVE_DRAWINGS_H

#include "app/panel/connection.h"
#include "app/serve/exchange.h"

typedef struct pc_drawings pc_drawings;

pc_drawings *pc_start_drawings(pc_connection *connections, size_t count);
/* Never waits: until the page is ready, the reply is one that asks again. */
void pc_reply_with_drawing(pc_drawings *drawings, size_t machine, pc_http_reply *reply);
void pc_end_drawings(pc_drawings *drawings);

#endif
