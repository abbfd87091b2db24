/* A stable merge sort by integer keys, several times as fast as qsort() with its callback. */
#ifndef PC_BASE_SORT_H
#define PC_BASE_SORT_H

#include <string.h>

#include "base/memory.h"

typedef struct {
    uint64_t key, value;
} pc_keyed;

typedef PC_ARRAY(pc_keyed) pc_keyed_list;

void pc_sort_keyed(pc_keyed_list *list);

/* A key that sorts as the number does. */
static inline uint64_t pc_key_of(double number)
{
    uint64_t bits;
    number += 0.0; /* -0 is 0 */
    memcpy(&bits, &number, sizeof bits);
    return bits >> 63 ? ~bits : bits | 1ULL << 63;
}

#endif
