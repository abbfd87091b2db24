/* With the Cholesky factor H = U'U and y = Ux + U'^-1 slope, the problem is to find the shortest y
   in an intersection of half-spaces. Its dual is non-negative least squares in the multipliers, so
   any earlier multipliers are a valid warm start, feasible or not.

   The dual is regularised, which gives each row a slack of REGULARISATION * its multiplier. That
   keeps subproblems definite when rows are dependent, and large slacks show infeasibility. */
#include "math/solve/qp.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#define REGULARISATION 1e-12
#define VIOLATION 1e-9
#define MAX_SLACK 1e-5
enum { STRIDE = PC_MAX_QP_UNKNOWNS };

void pc_add_affine(pc_affine *sum, const pc_affine *term, double factor)
{
    cblas_daxpy(STRIDE, factor, term->per, 1, sum->per, 1);
    sum->constant += factor * term->constant;
}

double pc_affine_at(const pc_affine *function, const double *unknowns)
{
    return function->constant + cblas_ddot(STRIDE, function->per, 1, unknowns, 1);
}

void pc_qp_add_cost(pc_qp *qp, const pc_affine *function, double wanted, double weight)
{
    cblas_dger(CblasRowMajor, qp->count, qp->count, 2 * weight, function->per, 1, function->per, 1,
               *qp->hessian, STRIDE);
    cblas_daxpy(qp->count, 2 * weight * (function->constant - wanted), function->per, 1, qp->slope,
                1);
}

void pc_qp_constrain(pc_qp *qp, const pc_affine *function, double low, double high)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        double end = sign < 0 ? low : high;
        if (isinf(end))
            continue;
        cblas_daxpy(qp->count, sign, function->per, 1, qp->rows[qp->row_count], 1);
        qp->bounds[qp->row_count++] = sign * (end - function->constant);
    }
}

typedef struct {
    int count, row_count;
    double cholesky[STRIDE][STRIDE], shift[STRIDE];
    double normals[PC_MAX_QP_ROWS][STRIDE], distances[PC_MAX_QP_ROWS]; /* of unit length */
} half_spaces;

static bool make_half_spaces(half_spaces *all, const pc_qp *qp)
{
    int count = all->count = qp->count;
    all->row_count = qp->row_count;
    memcpy(all->cholesky, qp->hessian, sizeof all->cholesky);
    memcpy(all->shift, qp->slope, sizeof all->shift);
    memcpy(all->normals, qp->rows, sizeof all->normals);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', count, *all->cholesky, STRIDE) != 0)
        return false;
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasTrans, CblasNonUnit, count, *all->cholesky, STRIDE,
                all->shift, 1);
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, count,
                qp->row_count, 1, *all->cholesky, STRIDE, *all->normals, STRIDE);
    double sum = cblas_dasum(count, all->shift, 1);
    for (int i = 0; i < qp->row_count; i++) {
        double length = cblas_dnrm2(count, all->normals[i], 1), scale = length > 0 ? 1 / length : 1;
        cblas_dscal(count, scale, all->normals[i], 1);
        all->distances[i] =
            qp->bounds[i] * scale + cblas_ddot(count, all->normals[i], 1, all->shift, 1);
        sum += all->distances[i];
    }
    return isfinite(sum);
}

/* Moves the multipliers of the active rows towards their best values. True if they got there, and
   otherwise one has reached 0 and left. */
static bool step_multipliers(const half_spaces *all, double *multipliers, bool *is_active)
{
    int rows[PC_MAX_QP_ROWS], count = 0, leaving = -1;
    double gram[PC_MAX_QP_ROWS][PC_MAX_QP_ROWS], best[PC_MAX_QP_ROWS], reach = 1;
    for (int i = 0; i < all->row_count; i++) {
        if (!is_active[i])
            continue;
        rows[count] = i;
        for (int k = 0; k <= count; k++)
            gram[count][k] = cblas_ddot(all->count, all->normals[i], 1, all->normals[rows[k]], 1);
        gram[count][count] += REGULARISATION;
        best[count++] = -all->distances[i];
    }
    if (count && LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', count, 1, *gram, PC_MAX_QP_ROWS, best,
                                    PC_MAX_QP_ROWS) != 0)
        return false;
    for (int k = 0; k < count; k++) {
        double now = multipliers[rows[k]];
        if (best[k] < 0 && now / (now - best[k]) < reach) {
            reach = now / (now - best[k]);
            leaving = rows[k];
        }
    }
    for (int k = 0; k < count; k++)
        multipliers[rows[k]] = fmax(0, multipliers[rows[k]] * (1 - reach) + best[k] * reach);
    if (leaving >= 0) {
        multipliers[leaving] = 0;
        is_active[leaving] = false;
    }
    return leaving < 0;
}

/* Finds y, and the inactive row that it violates most, or -1. */
static int worst_row(const half_spaces *all, const double *multipliers, const bool *is_active,
                     double *y)
{
    memset(y, 0, STRIDE * sizeof *y);
    cblas_dgemv(CblasColMajor, CblasNoTrans, all->count, all->row_count, -1, *all->normals, STRIDE,
                multipliers, 1, 1, y, 1);
    int worst = -1;
    double most = VIOLATION;
    for (int i = 0; i < all->row_count; i++) {
        double beyond = cblas_ddot(all->count, all->normals[i], 1, y, 1) - all->distances[i];
        if (!is_active[i] && beyond > most) {
            most = beyond;
            worst = i;
        }
    }
    return worst;
}

static pc_qp_outcome search(const half_spaces *all, int most_iterations, pc_qp_solution *solution)
{
    double *multipliers = solution->multipliers;
    bool is_active[PC_MAX_QP_ROWS];
    for (int i = 0; i < PC_MAX_QP_ROWS; i++)
        is_active[i] = multipliers[i] > 0;
    for (solution->iterations = 1; solution->iterations <= most_iterations;
         solution->iterations++) {
        if (!step_multipliers(all, multipliers, is_active))
            continue;
        /* If some of the rows cannot be met, neither can all. */
        if (REGULARISATION * cblas_dasum(all->row_count, multipliers, 1) > MAX_SLACK)
            return PC_QP_INFEASIBLE;
        int worst = worst_row(all, multipliers, is_active, solution->unknowns);
        if (worst < 0)
            return PC_QP_SOLVED;
        is_active[worst] = true;
    }
    return PC_QP_UNFINISHED;
}

pc_qp_outcome pc_solve_qp(const pc_qp *qp, int most_iterations, pc_qp_solution *solution)
{
    half_spaces all;
    pc_qp_outcome outcome =
        make_half_spaces(&all, qp) ? search(&all, most_iterations, solution) : PC_QP_NOT_CONVEX;
    if (outcome != PC_QP_SOLVED) {
        *solution = (pc_qp_solution){.iterations = solution->iterations};
        return outcome;
    }
    cblas_daxpy(qp->count, -1, all.shift, 1, solution->unknowns, 1);
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, qp->count, *all.cholesky,
                STRIDE, solution->unknowns, 1);
    return outcome;
}
