#include "base/quantile.h"

double pc_quantile(double *values, size_t count, double share)
{
    if (!count)
        return 0;
    size_t k = PC_MIN((size_t)(share * (double)count), count - 1);
    PC_SELECT(values, count, k, );
    return values[k];
}

double pc_take_quantile(pc_reals *values, double share)
{
    double value = pc_quantile(values->at, values->count, share);
    PC_FREE(values);
    return value;
}
