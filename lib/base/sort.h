/* A stable merge sort by integer keys, several times as fast as qsort() with its callback. */
#ifndef PC_BASE_SORT_H
#define PC_BASE_SORT_H

#include "base/memory.h"

typedef struct {
    uint64_t key, value;
} pc_keyed;

typedef PC_ARRAY(pc_keyed) pc_keyed_list;

void pc_sort_keyed(pc_keyed_list *list);

#endif
