#include "app/serve/exchange.h"

#include "app/serve/state.h"

bool pc_refuse_request(pc_http_reply *reply, pc_http_status status, const char *why)
{
    cJSON *root = pc_start_served_json();
    pc_json_add_text(root, "error", why);
    reply->status = status;
    reply->type = PC_JSON_TYPE;
    pc_put_json(&reply->body, root);
    return false;
}
