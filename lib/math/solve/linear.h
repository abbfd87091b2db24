/* Linear least squares (normal equations, Cholesky) and symmetric eigenproblems, through LAPACKE.
   Matrices are row-major. */
#ifndef PC_SOLVE_LINEAR_H
#define PC_SOLVE_LINEAR_H

#include "base/common.h"

enum { PC_MAX_LINEAR_UNKNOWNS = 32 };

/* The normal equations of the rows so far. Set `count`, and zero the rest. */
typedef struct {
    int count;
    double right[PC_MAX_LINEAR_UNKNOWNS];
    double matrix[PC_MAX_LINEAR_UNKNOWNS * PC_MAX_LINEAR_UNKNOWNS]; /* its lower triangle */
} pc_equations;

static inline void pc_add_equation(pc_equations *system, const double *row, double wanted,
                                   double weight)
{
    for (int i = 0; i < system->count; i++) {
        system->right[i] += weight * row[i] * wanted;
        for (int k = 0; k <= i; k++)
            system->matrix[i * system->count + k] += weight * row[i] * row[k];
    }
}

/* Ridge regression: solves (A'A + ridge I) x = A'b. If that is singular, x is 0 and this is
   false. */
bool pc_solve_equations(const pc_equations *system, double ridge, double *unknowns);
/* The eigenvalues of the matrix, rising, and a row of `vectors` for each. */
void pc_eigendecompose(const pc_equations *system, double *values, double *vectors);

#endif
