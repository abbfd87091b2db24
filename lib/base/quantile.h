/* Order statistics: the k-th element, medians and quantiles, by Hoare's quickselect. */
#ifndef PC_BASE_QUANTILE_H
#define PC_BASE_QUANTILE_H

#include "base/memory.h"

typedef PC_ARRAY(double) pc_reals;

/* For a normal distribution, sigma = 1.4826 * the median absolute deviation (MAD). */
#define PC_SIGMA_PER_MAD 1.4826

/* Reorders `items` so that the k-th smallest is at index k, with none greater before it and none
   smaller after it. They are compared by `key`, which follows an item, as `.at[axis]` does, and is
   empty for plain numbers. A macro, since a callback would slow the k-d tree's inner loop. */
#define PC_SELECT(items, count, k, key)                                                            \
    do {                                                                                           \
        ptrdiff_t low_ = 0, high_ = (ptrdiff_t)(count)-1, k_ = (ptrdiff_t)(k);                     \
        while (low_ < high_) {                                                                     \
            __typeof__((items)[0] key) pivot_ = (items)[k_] key;                                   \
            ptrdiff_t left_ = low_, right_ = high_;                                                \
            while (left_ <= right_) {                                                              \
                while ((items)[left_] key < pivot_)                                                \
                    left_++;                                                                       \
                while (pivot_ < (items)[right_] key)                                               \
                    right_--;                                                                      \
                if (left_ <= right_) {                                                             \
                    __typeof__(*(items)) kept_ = (items)[left_];                                   \
                    (items)[left_++] = (items)[right_];                                            \
                    (items)[right_--] = kept_;                                                     \
                }                                                                                  \
            }                                                                                      \
            low_ = right_ < k_ ? left_ : low_;                                                     \
            high_ = k_ < left_ ? right_ : high_;                                                   \
        }                                                                                          \
    } while (0)

/* The quantile at `share`, from 0 to 1, or 0 if there are no values. It reorders them. */
double pc_quantile(double *values, size_t count, double share);
/* The same, and frees them. */
double pc_take_quantile(pc_reals *values, double share);

enum { PC_MAX_RANKED = 32 };
/* Each value's place in a stable sort. It counts where a sort would branch, which for so few is
   several times as fast. Both arrays have PC_MAX_RANKED entries, and those beyond `count` are
   overwritten. */
void pc_rank_few(float *values, int count, int *ranks);

#endif
