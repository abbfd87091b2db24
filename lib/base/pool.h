/* A thread pool: an ordered pipeline over a ring of jobs, and a parallel for loop. */
#ifndef PC_BASE_POOL_H
#define PC_BASE_POOL_H

#include "base/common.h"

enum { PC_MAX_THREADS = 256 };

typedef struct {
    void *context;
    /* The next job, or NULL when there are no more. Runs on the calling thread. */
    void *(*produce)(void *context);
    /* Runs on any thread. */
    void (*work)(void *context, void *job);
    /* Takes the job back, on the calling thread. After it has returned false once, no more jobs
       are produced and the rest arrive with `wanted` false, only to be freed. */
    bool (*consume)(void *context, void *job, bool wanted);
} pc_pipeline;

int pc_usable_cores(void);

/* `threads` 0 means one per core. Only a few jobs per thread exist at a time. */
bool pc_run_pipeline(const pc_pipeline *pipeline, int threads);

/* Calls `work` for chunks of the indices below `count`. The chunks do not depend on `threads`. */
void pc_parallel_for(size_t count, size_t chunk,
                     void (*work)(void *context, size_t first, size_t end), void *context,
                     int threads);

#endif
