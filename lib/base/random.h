/* Reproducible pseudo-random numbers (SplitMix64). Any state is a good seed. */
#ifndef PC_BASE_RANDOM_H
#define PC_BASE_RANDOM_H

#include <math.h>

#include "base/common.h"

/* Uniform in [0, 1). */
static inline double pc_random(uint64_t *state)
{
    uint64_t bits = *state += 0x9E3779B97F4A7C15U;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return (double)((bits ^ bits >> 31) >> 11) * 0x1p-53;
}

static inline double pc_random_between(uint64_t *state, double low, double high)
{
    return low + (high - low) * pc_random(state);
}

static inline size_t pc_random_below(uint64_t *state, size_t count)
{
    return (size_t)(pc_random(state) * (double)count);
}

/* Standard normal, by the Box-Muller transform. */
static inline double pc_random_normal(uint64_t *state)
{
    double radius = sqrt(-2 * log(1 - pc_random(state)));
    return radius * cos(PC_TAU * pc_random(state));
}

#endif
