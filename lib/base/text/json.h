/* JSON output: helpers on top of cJSON. */
#ifndef PC_TEXT_JSON_H
#define PC_TEXT_JSON_H

#include <cjson/cJSON.h>

#include "base/text/buffer.h"

/* Rounds away the noise of binary fractions: 0.3, not 0.30000000000000004. NAN is null. */
void pc_json_add_number(cJSON *object, const char *key, double value);
void pc_json_add_list(cJSON *object, const char *key, const double *values, size_t count);
cJSON *pc_json_append_object(cJSON *list);
/* An object with the keys x, y, z and e, or as many of them as `count` says. */
cJSON *pc_json_add_axes(cJSON *object, const char *key, const double *values, size_t count);
/* Text from outside, made valid UTF-8. */
void pc_json_add_text(cJSON *object, const char *key, const char *text);
/* Appends the value as one line, and frees it. */
void pc_put_json(pc_buffer *buffer, cJSON *value);

#endif
