#include "base/pool.h"

#include <pthread.h>
#include <sched.h>

#include "base/memory.h"

enum { JOBS_PER_THREAD = 8 };

typedef struct {
    void *job;
    bool done;
} job_slot;

/* consumed <= claimed <= produced <= consumed + slot_count */
typedef struct {
    const pc_pipeline *pipeline;
    job_slot *slots;
    size_t slot_count, consumed, claimed, produced;
    bool closed;
    pthread_mutex_t lock;
    pthread_cond_t job_added, job_done;
} job_ring;

/* Called with the lock held, which it drops while it works. */
static void work_on_next(job_ring *ring)
{
    job_slot *slot = &ring->slots[ring->claimed++ % ring->slot_count];
    pthread_mutex_unlock(&ring->lock);
    ring->pipeline->work(ring->pipeline->context, slot->job);
    pthread_mutex_lock(&ring->lock);
    slot->done = true;
    pthread_cond_signal(&ring->job_done);
}

static void *run_worker(void *argument)
{
    job_ring *ring = argument;
    pthread_mutex_lock(&ring->lock);
    while (!ring->closed || ring->claimed < ring->produced) {
        if (ring->claimed < ring->produced)
            work_on_next(ring);
        else
            pthread_cond_wait(&ring->job_added, &ring->lock);
    }
    pthread_mutex_unlock(&ring->lock);
    return NULL;
}

/* The calling thread feeds and drains the ring, and works whenever it can do neither. */
static bool run_ring(job_ring *ring)
{
    const pc_pipeline *pipeline = ring->pipeline;
    bool ok = true;
    pthread_mutex_lock(&ring->lock);
    while (!ring->closed || ring->consumed < ring->produced) {
        job_slot *oldest = &ring->slots[ring->consumed % ring->slot_count];
        if (ring->consumed < ring->produced && oldest->done) {
            pthread_mutex_unlock(&ring->lock);
            ok = pipeline->consume(pipeline->context, oldest->job, ok) && ok;
            pthread_mutex_lock(&ring->lock);
            ring->consumed++;
        } else if (!ring->closed && ring->produced < ring->consumed + ring->slot_count) {
            pthread_mutex_unlock(&ring->lock);
            void *job = ok ? pipeline->produce(pipeline->context) : NULL;
            pthread_mutex_lock(&ring->lock);
            if (job)
                ring->slots[ring->produced++ % ring->slot_count] = (job_slot){job, false};
            ring->closed = !job;
            pthread_cond_broadcast(&ring->job_added);
        } else if (ring->claimed < ring->produced) {
            work_on_next(ring);
        } else {
            pthread_cond_wait(&ring->job_done, &ring->lock);
        }
    }
    pthread_mutex_unlock(&ring->lock);
    return ok;
}

int pc_usable_cores(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

bool pc_run_pipeline(const pc_pipeline *pipeline, int threads)
{
    threads = threads > 0 ? threads : pc_usable_cores();
    threads = PC_MIN(threads, PC_MAX_THREADS);
    job_ring ring = {.pipeline = pipeline,
                     .slot_count = (size_t)threads * JOBS_PER_THREAD,
                     .lock = PTHREAD_MUTEX_INITIALIZER,
                     .job_added = PTHREAD_COND_INITIALIZER,
                     .job_done = PTHREAD_COND_INITIALIZER};
    ring.slots = pc_alloc(ring.slot_count, sizeof *ring.slots);

    pthread_t workers[PC_MAX_THREADS];
    int started = 0;
    while (started < threads - 1 && !pthread_create(&workers[started], NULL, run_worker, &ring))
        started++;
    bool ok = run_ring(&ring);
    while (started > 0)
        pthread_join(workers[--started], NULL);
    free(ring.slots);
    return ok;
}

typedef struct {
    size_t count, chunk, next;
    void (*work)(void *context, size_t first, size_t end);
    void *context;
} chunks;

static void *next_chunk(void *context)
{
    chunks *all = context;
    if (all->next >= all->count)
        return NULL;
    size_t *first = pc_alloc(1, sizeof *first);
    *first = all->next;
    all->next += all->chunk;
    return first;
}

static void work_on_chunk(void *context, void *job)
{
    const chunks *all = context;
    size_t first = *(size_t *)job;
    all->work(all->context, first, PC_MIN(first + all->chunk, all->count));
}

static bool drop_chunk(void *context, void *job, bool wanted)
{
    (void)context;
    free(job);
    return wanted;
}

void pc_parallel_for(size_t count, size_t chunk,
                     void (*work)(void *context, size_t first, size_t end), void *context,
                     int threads)
{
    chunks all = {count, chunk, 0, work, context};
    pc_run_pipeline(&(pc_pipeline){&all, next_chunk, work_on_chunk, drop_chunk}, threads);
}
