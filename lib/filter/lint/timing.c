#include "filter/lint/timing.h"

#include <pthread.h>

#include "base/memory.h"
#include "base/pool.h"

/* A batch takes some five times as long to plan as a thread takes to wake. */
enum { BATCH_MOVES = 2048, BATCHES = 4 };

/* `planned` <= `handed` count whole batches, which go round the ring. */
struct pc_move_backlog {
    pc_estimate *estimate;
    size_t filled; /* moves in the batch after those handed over */
    bool is_lent, has_thread;
    pthread_t thread;
    pc_move batches[BATCHES][BATCH_MOVES];

    /* The helper works on a copy, since the reader's rules look at the original all the time. */
    pc_estimate lent;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    size_t handed, planned;
    bool is_planning, is_closed;
};

static void plan_moves(pc_estimate *estimate, const pc_move *moves, size_t count)
{
    for (size_t i = 0; i < count; i++)
        pc_estimate_move(estimate, &moves[i]);
}

/* Called with the lock held. Plans a batch if there is one and the other thread is not at it, and
   otherwise waits for a change. */
static void plan_or_wait(pc_move_backlog *backlog)
{
    if (backlog->is_planning || backlog->planned == backlog->handed) {
        pthread_cond_wait(&backlog->changed, &backlog->lock);
        return;
    }
    backlog->is_planning = true;
    pthread_mutex_unlock(&backlog->lock);
    plan_moves(&backlog->lent, backlog->batches[backlog->planned % BATCHES], BATCH_MOVES);
    pthread_mutex_lock(&backlog->lock);
    backlog->is_planning = false;
    backlog->planned++;
    pthread_cond_signal(&backlog->changed);
}

static void *plan_batches(void *context)
{
    pc_move_backlog *backlog = context;
    pthread_mutex_lock(&backlog->lock);
    while (!backlog->is_closed)
        plan_or_wait(backlog);
    pthread_mutex_unlock(&backlog->lock);
    return NULL;
}

pc_move_backlog *pc_open_move_backlog(pc_estimate *estimate)
{
    if (pc_usable_cores() < 2)
        return NULL;
    pc_move_backlog *backlog = pc_alloc(1, sizeof *backlog);
    backlog->estimate = estimate;
    pthread_mutex_init(&backlog->lock, NULL);
    pthread_cond_init(&backlog->changed, NULL);
    return backlog;
}

/* Hands over so many more batches, and returns once at most `left` are still to be planned.
   On a busy computer the helper may be slow to wake, so the reader then plans for itself. */
static void hand_over(pc_move_backlog *backlog, size_t batches, size_t left)
{
    pthread_mutex_lock(&backlog->lock);
    backlog->handed += batches;
    pthread_cond_signal(&backlog->changed);
    while (backlog->handed - backlog->planned > left)
        plan_or_wait(backlog);
    pthread_mutex_unlock(&backlog->lock);
}

void pc_defer_move(pc_move_backlog *backlog, const pc_move *move)
{
    backlog->batches[backlog->handed % BATCHES][backlog->filled++] = *move;
    if (backlog->filled < BATCH_MOVES)
        return;
    if (!backlog->has_thread)
        backlog->has_thread = pthread_create(&backlog->thread, NULL, plan_batches, backlog) == 0;
    if (!backlog->has_thread) {
        pc_settle_moves(backlog);
        return;
    }
    if (!backlog->is_lent)
        backlog->lent = *backlog->estimate;
    backlog->is_lent = true;
    backlog->filled = 0;
    hand_over(backlog, 1, BATCHES - 1);
}

void pc_settle_moves(pc_move_backlog *backlog)
{
    if (!backlog)
        return;
    if (backlog->is_lent) {
        hand_over(backlog, 0, 0);
        *backlog->estimate = backlog->lent;
        backlog->is_lent = false;
    }
    plan_moves(backlog->estimate, backlog->batches[backlog->handed % BATCHES], backlog->filled);
    backlog->filled = 0;
}

void pc_close_move_backlog(pc_move_backlog *backlog)
{
    if (!backlog)
        return;
    pc_settle_moves(backlog);
    pthread_mutex_lock(&backlog->lock);
    backlog->is_closed = true;
    pthread_cond_signal(&backlog->changed);
    pthread_mutex_unlock(&backlog->lock);
    if (backlog->has_thread)
        pthread_join(backlog->thread, NULL);
    pthread_mutex_destroy(&backlog->lock);
    pthread_cond_destroy(&backlog->changed);
    free(backlog);
}
