/* The machines' state as JSON. man/gpanel.1 has the keys. */
#ifndef PC_SERVE_STATE_H
#define PC_SERVE_STATE_H

#include "app/panel/connection.h"
#include "base/text/json.h"

#define PC_JSON_TYPE "application/json"

/* An object that has the version. */
cJSON *pc_start_served_json(void);
/* The machine is locked only while its view is copied. */
void pc_describe_machine(cJSON *object, pc_connection *conn, size_t id, bool with_charts);

#endif
