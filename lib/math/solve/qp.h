/* Small convex quadratic programs, by a dual active-set method:
       minimise x'Hx / 2 + slope'x  subject to  rows x <= bounds */
#ifndef PC_SOLVE_QP_H
#define PC_SOLVE_QP_H

#include "base/common.h"

enum { PC_MAX_QP_UNKNOWNS = 16, PC_MAX_QP_ROWS = 56 };

/* Set `count`, and zero the rest. */
typedef struct {
    int count, row_count;
    double hessian[PC_MAX_QP_UNKNOWNS][PC_MAX_QP_UNKNOWNS], slope[PC_MAX_QP_UNKNOWNS];
    double rows[PC_MAX_QP_ROWS][PC_MAX_QP_UNKNOWNS], bounds[PC_MAX_QP_ROWS];
} pc_qp;

/* A linear function of the unknowns. */
typedef struct {
    double per[PC_MAX_QP_UNKNOWNS], constant;
} pc_affine;

void pc_add_affine(pc_affine *sum, const pc_affine *term, double factor);
double pc_affine_at(const pc_affine *function, const double *unknowns);
/* Adds weight * (function - wanted)^2 to the cost. */
void pc_qp_add_cost(pc_qp *qp, const pc_affine *function, double wanted, double weight);
/* An infinite end adds no row. */
void pc_qp_constrain(pc_qp *qp, const pc_affine *function, double low, double high);

typedef enum { PC_QP_SOLVED, PC_QP_INFEASIBLE, PC_QP_UNFINISHED, PC_QP_NOT_CONVEX } pc_qp_outcome;

/* Zeroed, it is a cold start. Left as it is, it is a warm start for a problem with like rows. */
typedef struct {
    double unknowns[PC_MAX_QP_UNKNOWNS], multipliers[PC_MAX_QP_ROWS];
    int iterations;
} pc_qp_solution;

pc_qp_outcome pc_solve_qp(const pc_qp *qp, int most_iterations, pc_qp_solution *solution);

#endif
