/* The monotonic clock. */
#ifndef PC_BASE_CLOCK_H
#define PC_BASE_CLOCK_H

#include <stdbool.h>
#include <time.h>

/* The monotonic clock, and a debounce timer. */
static inline double pc_now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* Debounce: whether `holds` has been true without a break for more than `most_s`. */
static inline bool pc_lasts(double *for_s, bool holds, double step_s, double most_s)
{
    *for_s = holds ? *for_s + step_s : 0;
    return *for_s > most_s;
}

#endif
