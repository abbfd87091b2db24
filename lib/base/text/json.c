#include "base/text/json.h"

#include <math.h>

#include "base/report.h"

static cJSON *rounded(double value)
{
    return cJSON_CreateNumber(round(value * 1e6) / 1e6 + 0.0); /* + 0.0 turns -0 to 0 */
}

void pc_json_add_number(cJSON *object, const char *key, double value)
{
    cJSON_AddItemToObject(object, key, rounded(value));
}

void pc_json_add_list(cJSON *object, const char *key, const double *values, size_t count)
{
    cJSON *list = cJSON_AddArrayToObject(object, key);
    for (size_t i = 0; i < count; i++)
        cJSON_AddItemToArray(list, rounded(values[i]));
}

cJSON *pc_json_append_object(cJSON *list)
{
    cJSON *object = cJSON_CreateObject();
    cJSON_AddItemToArray(list, object);
    return object;
}

cJSON *pc_json_add_axes(cJSON *object, const char *key, const double *values, size_t count)
{
    static const char *const names[] = {"x", "y", "z", "e", "a", "b", "c"};
    cJSON *axes = cJSON_AddObjectToObject(object, key);
    for (size_t i = 0; i < count && i < PC_COUNT(names); i++)
        pc_json_add_number(axes, names[i], values[i]);
    return axes;
}

void pc_json_add_text(cJSON *object, const char *key, const char *text)
{
    char *copy = pc_copy_text(text, strlen(text));
    pc_make_printable(copy, strlen(copy));
    cJSON_AddStringToObject(object, key, copy);
    free(copy);
}

void pc_put_json(pc_buffer *buffer, cJSON *value)
{
    char *text = cJSON_PrintUnformatted(value);
    pc_put_format(buffer, "%s\n", text ? text : "null");
    cJSON_free(text);
    cJSON_Delete(value);
}
