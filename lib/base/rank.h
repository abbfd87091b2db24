/* Medians and their like. */
#ifndef PC_BASE_RANK_H
#define PC_BASE_RANK_H

#include "base/memory.h"

typedef PC_ARRAY(double) pc_reals;

/* A normal distribution's standard deviation, per median of its absolute values. */
#define PC_DEVIATION_PER_MEDIAN 1.4826

/* The value that `share` of the others lie below, or 0 if there is none. It reorders them. */
double pc_quantile(double *values, size_t count, double share);
/* The same, and frees them. */
double pc_take_quantile(pc_reals *values, double share);

#endif
