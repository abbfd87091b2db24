#include "base/rank.h"

/* Hoare's selection. */
double pc_quantile(double *values, size_t count, double share)
{
    if (!count)
        return 0;
    ptrdiff_t low = 0, high = (ptrdiff_t)count - 1,
              wanted = PC_MIN((ptrdiff_t)(share * (double)count), high);
    while (low < high) {
        double pivot = values[wanted];
        ptrdiff_t left = low, right = high;
        while (left <= right) {
            while (values[left] < pivot)
                left++;
            while (pivot < values[right])
                right--;
            if (left <= right) {
                double kept = values[left];
                values[left++] = values[right];
                values[right--] = kept;
            }
        }
        low = right < wanted ? left : low;
        high = wanted < left ? right : high;
    }
    return values[wanted];
}

double pc_take_quantile(pc_reals *values, double share)
{
    double value = pc_quantile(values->at, values->count, share);
    PC_FREE(values);
    return value;
}
