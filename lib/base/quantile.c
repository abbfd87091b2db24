#include "base/quantile.h"

#include "base/lanes.h"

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

PC_VECTORISED void pc_rank_few(float *restrict values, int count, int *restrict ranks)
{
    for (int i = count; i % PC_LANES; i++)
        values[i] = 0;
    for (int first = 0; first < count; first += PC_LANES) {
        int before[PC_LANES] = {0};
        const float *own = values + first;
        for (int k = 0; k < count; k++)
            for (int i = 0; i < PC_LANES; i++)
                before[i] += (values[k] < own[i]) | ((values[k] == own[i]) & (k - first < i));
        for (int i = 0; i < PC_LANES; i++)
            ranks[first + i] = before[i];
    }
}
