#include "app/fit/fit.h"

enum { JSON_VERSION = 1 };

cJSON *pc_start_fit_json(void)
{
    cJSON *root = cJSON_CreateObject();
    pc_json_add_number(root, "version", JSON_VERSION);
    return root;
}
