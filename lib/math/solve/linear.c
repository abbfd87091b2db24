/* A lower triangle by rows is an upper one by columns, which spares LAPACKE a copy. */
#include "math/solve/linear.h"

#include <lapacke.h>
#include <string.h>

bool pc_solve_equations(const pc_equations *system, double ridge, double *unknowns)
{
    int count = system->count;
    size_t row_bytes = (size_t)count * sizeof *unknowns;
    double matrix[PC_COUNT(system->matrix)];
    memcpy(matrix, system->matrix, (size_t)count * row_bytes);
    memcpy(unknowns, system->right, row_bytes);
    for (int i = 0; i < count; i++)
        matrix[i * count + i] += ridge;
    bool ok =
        LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', count, 1, matrix, count, unknowns, count) == 0;
    if (!ok)
        memset(unknowns, 0, row_bytes);
    return ok;
}

void pc_eigendecompose(const pc_equations *system, double *values, double *vectors)
{
    int count = system->count;
    double room[3 * PC_MAX_LINEAR_UNKNOWNS];
    memcpy(vectors, system->matrix, (size_t)count * (size_t)count * sizeof *vectors);
    LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'U', count, vectors, count, values, room,
                       PC_COUNT(room));
}
