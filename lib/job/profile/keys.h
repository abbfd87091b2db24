/* The table of profile keys. It drives the YAML schema, --set and --show-profile. */
#ifndef PC_PROFILE_KEYS_H
#define PC_PROFILE_KEYS_H

#include "job/profile/profile.h"

enum { PC_MAX_KEYS = 320 };
typedef enum { PC_KEY_REAL, PC_KEY_WHOLE, PC_KEY_CHOICE, PC_KEY_TEXT } pc_key_kind;

typedef struct {
    const char *name;
    pc_key_kind kind;
    size_t offset;
    double initial, low, high;
    const char *words; /* the choices, or the word that stands for NAN */
} pc_key;

/* Keys of one section stand together. The list ends with a NULL name. */
extern const pc_key PC_KEYS[];

/* What keys concern, for the brief profile. The first row that matches a key counts, and a key
   that none matches concerns every machine. The list ends with a NULL section. */
enum {
    PC_FOR_WELDING = 1 << 0,
    PC_FOR_PRINTING = 1 << 1,
    PC_FOR_CUTTING = 1 << 2,
    PC_FOR_LASER = 1 << 3,
    PC_FOR_TURNTABLE = 1 << 4,
};
typedef struct {
    const char *section, *prefixes; /* of the names within it, with '|' between them */
    unsigned uses;
} pc_key_scope;
extern const pc_key_scope PC_KEY_SCOPES[];

/* Any suffix of a name will do if only one key has it: "walls", "x.max_mm". */
const pc_key *pc_find_key(pc_span name, pc_place place, pc_report *report);
/* With a NULL profile it only checks the value. */
bool pc_set_key(pc_profile *profile, const pc_key *key, pc_span value, pc_place place,
                pc_report *report);
/* For a value that a person has typed: 1,200 is refused for a feed or a count, and elsewhere
   draws a warning if both readings are in range. A stream's settings have been checked already. */
bool pc_check_key_comma(const pc_key *key, pc_span value, pc_place place, pc_report *report);
/* Reports a key that does not exist, with the nearest that does. */
bool pc_refuse_key(pc_span name, pc_place place, pc_report *report);

#endif
