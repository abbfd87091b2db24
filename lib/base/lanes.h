/* Inner loops that the compiler turns into vector instructions. They are plain C over arrays of
   PC_LANES floats, with no branch, so each lane rounds alike on every processor. */
#ifndef PC_BASE_LANES_H
#define PC_BASE_LANES_H

#include "base/common.h"

enum { PC_LANES = 8 };
typedef float pc_lanes[PC_LANES];

/* Builds a function for AVX2 as well, to be chosen when the program starts. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define PC_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define PC_VECTORISED
#endif

/* For the helpers of such a function, which must become a part of each of its builds. */
#define PC_INLINE __attribute__((always_inline)) inline

/* max(value, 0), which as a comparison with a constant would stay a branch. */
static PC_INLINE float pc_positive_part(float value)
{
    return (value + __builtin_fabsf(value)) / 2;
}

#endif
