#include "base/text/intern.h"

#include <pthread.h>
#include <string.h>

#include "base/memory.h"

enum { BUCKETS = 4096, MALLOC_OVERHEAD_BYTES = 24 };

typedef struct entry {
    struct entry *next;
    char text[];
} entry;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static entry *buckets[BUCKETS];
static size_t used_bytes;

const char *pc_intern(const char *text)
{
    size_t hash = 0, length = 0;
    for (; text[length]; length++)
        hash = hash * 31 + (uint8_t)text[length];
    size_t size = sizeof(entry) + length + 1;

    pthread_mutex_lock(&lock);
    entry **link = &buckets[hash % BUCKETS];
    while (*link && strcmp((*link)->text, text) != 0)
        link = &(*link)->next;
    if (!*link && used_bytes + size <= PC_MAX_INTERNED_BYTES) {
        *link = pc_alloc(1, size);
        memcpy((*link)->text, text, length + 1);
        used_bytes += size + MALLOC_OVERHEAD_BYTES;
    }
    const char *interned = *link ? (*link)->text : NULL;
    pthread_mutex_unlock(&lock);
    return interned;
}
