/* A table of keys that describes a structure, and so how a profile or a post is read from text. */
#ifndef PC_PROFILE_SCHEMA_H
#define PC_PROFILE_SCHEMA_H

#include "base/text/span.h"

enum { PC_MAX_KEYS = 448 };
typedef enum { PC_KEY_REAL, PC_KEY_WHOLE, PC_KEY_CHOICE, PC_KEY_TEXT } pc_key_kind;

typedef struct {
    const char *name;
    pc_key_kind kind;
    size_t offset;
    double initial, low, high;
    const char *words; /* the choices, or the word that stands for NAN */
} pc_key;

typedef struct {
    const pc_key *keys; /* those of one section stand together; the list ends with a NULL name */
    /* For messages: what it describes, which is also their rule; the option that chooses one; the
       manual's page; and one that a file might extend. */
    const char *noun, *option, *page, *example;
    const char *yielding; /* a section whose keys give up a short name to any other; may be NULL */
} pc_schema;

void pc_set_initial_values(void *values, const pc_schema *schema);
/* Any suffix of a name will do if only one key has it: "walls", "x.max_mm". */
const pc_key *pc_find_key_in(const pc_schema *schema, pc_span name, pc_place place,
                             pc_report *report);
/* With NULL `values` it only checks the value. */
bool pc_set_value(void *values, const pc_schema *schema, const pc_key *key, pc_span value,
                  pc_place place, pc_report *report);
/* For a value that a person has typed: 1,200 is refused for a feed or a count, and elsewhere
   draws a warning if both readings are in range. A stream's settings have been checked already. */
bool pc_check_key_comma(const pc_key *key, pc_span value, pc_place place, pc_report *report);
/* Reports a key that does not exist, with the nearest that does. */
bool pc_refuse_key(const pc_schema *schema, pc_span name, pc_place place, pc_report *report);

#endif
