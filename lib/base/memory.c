#include "base/memory.h"

#include <string.h>

enum { SMALLEST_CAPACITY = 16, SMALL_BYTES = 4096 };

static void (*out_of_memory)(void);

void pc_on_out_of_memory(void (*handler)(void))
{
    out_of_memory = handler;
}

static void *checked(void *block)
{
    if (block)
        return block;
    if (out_of_memory)
        out_of_memory();
    abort();
}

void *pc_alloc(size_t count, size_t size)
{
    return checked(calloc(PC_MAX(count, 1), size));
}

char *pc_copy_text(const char *text, size_t length)
{
    return memcpy(pc_alloc(length + 1, 1), text, length);
}

void *pc_grow(void *items, size_t *capacity, size_t wanted, size_t size)
{
    /* A small array grows fast, to spare calls; a large one slowly, to spare memory. */
    size_t more = *capacity * size < SMALL_BYTES ? 3 * *capacity : *capacity / 2;
    *capacity = PC_MAX(wanted, *capacity + more + SMALLEST_CAPACITY);
    return checked(reallocarray(items, *capacity, size));
}

void pc_sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
    if (count > 1)
        qsort(items, count, size, compare);
}
