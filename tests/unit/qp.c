#include "math/solve/qp.h"

#include <string.h>

#include "tests/unit/test.h"

enum { ITERATIONS = 500, SMALL = 4, SMALL_ROWS = 9, KKT = 2 * SMALL };

static pc_qp random_problem(int count, int rows)
{
    pc_qp qp = {.count = count, .row_count = rows};
    for (int term = 0; term < 2 * count; term++) {
        double factors[PC_MAX_QP_UNKNOWNS], weight = pow(10, random_real(-1, 2));
        for (int i = 0; i < count; i++)
            factors[i] = random_real(-1, 1);
        for (int i = 0; i < count * count; i++)
            qp.hessian[i / count][i % count] += weight * factors[i / count] * factors[i % count];
    }
    for (int i = 0; i < count; i++)
        qp.slope[i] = random_real(-50, 50);
    for (int row = 0; row < rows; row++) {
        for (int i = 0; i < count; i++)
            qp.rows[row][i] = random_real(-1, 1);
        qp.bounds[row] = random_real(-0.5, 1);
    }
    return qp;
}

static double dot(const double *a, const double *b, int count)
{
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Gauss-Jordan; the last column becomes the solution. */
static void eliminate(long double matrix[KKT][KKT + 1], int size)
{
    for (int column = 0; column < size; column++) {
        int pivot = column;
        for (int row = column; row < size; row++)
            pivot = fabsl(matrix[row][column]) > fabsl(matrix[pivot][column]) ? row : pivot;
        long double chosen[KKT + 1];
        memcpy(chosen, matrix[pivot], sizeof chosen);
        memmove(matrix[pivot], matrix[column], sizeof chosen);
        for (int row = 0; row < size; row++) {
            long double factor = matrix[row][column];
            for (int k = 0; k <= KKT; k++)
                matrix[row][k] = row == column
                                     ? chosen[k] / chosen[column]
                                     : matrix[row][k] - factor * chosen[k] / chosen[column];
        }
    }
}

/* Tries every set of active rows for the one that meets the conditions of optimality. */
static bool solve_by_trying(const pc_qp *qp, double *unknowns)
{
    for (unsigned set = 0; set < 1U << qp->row_count; set++) {
        if (__builtin_popcount(set) > qp->count)
            continue;
        long double matrix[KKT][KKT + 1] = {{0}};
        int size = qp->count;
        for (int i = 0; i < qp->count; i++) {
            for (int k = 0; k < qp->count; k++)
                matrix[i][k] = qp->hessian[i][k];
            matrix[i][KKT] = -qp->slope[i];
        }
        for (int row = 0; row < qp->row_count; row++) {
            if (!(set >> row & 1))
                continue;
            for (int i = 0; i < qp->count; i++)
                matrix[size][i] = matrix[i][size] = qp->rows[row][i];
            matrix[size++][KKT] = qp->bounds[row];
        }
        eliminate(matrix, size);
        bool is_best = true;
        for (int i = 0; i < qp->count; i++)
            unknowns[i] = (double)matrix[i][KKT];
        for (int i = qp->count; i < size; i++)
            is_best &= matrix[i][KKT] >= 0;
        for (int row = 0; row < qp->row_count; row++)
            is_best &= dot(qp->rows[row], unknowns, qp->count) <= qp->bounds[row] + 1e-9;
        if (is_best)
            return true;
    }
    return false;
}

static double error_of(const pc_qp_solution *solution, const double *wanted, int count)
{
    double error = 0;
    for (int i = 0; i < count; i++)
        error = worse_of(error, fabs(solution->unknowns[i] - wanted[i]));
    return error / fmax(1, sqrt(dot(wanted, wanted, count)));
}

TEST(qp_agrees_with_trying_every_active_set)
{
    int problems = FULL_SIZE ? 20000 : 600, infeasible = 0, disputed = 0;
    double worst = 0;
    for (int trial = 0; trial < problems; trial++) {
        pc_qp qp = random_problem(random_whole(1, SMALL), random_whole(0, SMALL_ROWS));
        pc_qp_solution solution = {0};
        double wanted[SMALL];
        bool exists = solve_by_trying(&qp, wanted);
        pc_qp_outcome outcome = pc_solve_qp(&qp, ITERATIONS, &solution);
        infeasible += !exists;
        disputed += outcome != (exists ? PC_QP_SOLVED : PC_QP_INFEASIBLE);
        /* They may differ where the room is a sliver far away, or is missed by a hair. */
        CHECK(outcome == PC_QP_SOLVED ||
              (outcome == PC_QP_INFEASIBLE && (!exists || dot(wanted, wanted, qp.count) > 1e4)));
        for (int row = 0; outcome == PC_QP_SOLVED && row < qp.row_count; row++)
            CHECK(dot(qp.rows[row], solution.unknowns, qp.count) < qp.bounds[row] + 1e-4);
        if (exists && outcome == PC_QP_SOLVED)
            worst = worse_of(worst, error_of(&solution, wanted, qp.count));
    }
    FIGURE("Every active set tried: up to 4 unknowns and 9 rows | %d | %d | %d | %.1e |", problems,
           infeasible, disputed, worst);
    CHECK(infeasible > problems / 20 && disputed <= problems / 500 && worst < 1e-4);
}

/* The slope and the bounds are worked back from a chosen optimum. Some rows come twice. */
static void plant_optimum(pc_qp *qp, const double *optimum, const double *multipliers)
{
    for (int i = 0; i < qp->count; i++)
        qp->slope[i] = -dot(qp->hessian[i], optimum, qp->count);
    for (int row = 0; row < qp->row_count; row++) {
        if (row % 11 == 1)
            memcpy(qp->rows[row], qp->rows[row - 1], sizeof qp->rows[row]);
        qp->bounds[row] = dot(qp->rows[row], optimum, qp->count) + fmax(-multipliers[row], 0);
        for (int i = 0; i < qp->count; i++)
            qp->slope[i] -= fmax(multipliers[row], 0) * qp->rows[row][i];
    }
}

TEST(qp_finds_a_planted_optimum_and_sooner_from_a_warm_start)
{
    int problems = FULL_SIZE ? 5000 : 200;
    double worst = 0, iterations[2] = {0};
    for (int trial = 0; trial < problems; trial++) {
        pc_qp qp = random_problem(PC_MAX_QP_UNKNOWNS, PC_MAX_QP_ROWS);
        pc_qp_solution solution = {0};
        double optimum[PC_MAX_QP_UNKNOWNS] = {0}, multipliers[PC_MAX_QP_ROWS];
        for (int row = 0; row < qp.row_count; row++)
            multipliers[row] = random_real(0, 1) < 0.2 ? random_real(0, 9) : random_real(-1, 0);
        for (int is_warm = 0; is_warm < 2; is_warm++) {
            for (int i = 0; i < qp.count; i++)
                optimum[i] += random_real(-1, 1);
            plant_optimum(&qp, optimum, multipliers);
            CHECK(pc_solve_qp(&qp, ITERATIONS, &solution) == PC_QP_SOLVED);
            worst = worse_of(worst, error_of(&solution, optimum, qp.count));
            iterations[is_warm] += (double)solution.iterations / problems;
        }
    }
    FIGURE("A planted optimum: 16 unknowns and 56 rows | %d | 0 | 0 | %.1e | %.1f, %.1f", problems,
           worst, iterations[0], iterations[1]);
    CHECK(worst < 1e-6 && iterations[1] < iterations[0] / 4);
}

TEST(qp_says_when_it_has_no_answer)
{
    pc_qp qp = {.count = 2};
    pc_qp_solution solution = {0};
    const pc_affine x = {{1}, 0}, y = {{0, 1}, 3};
    pc_qp_add_cost(&qp, &x, 5, 1);
    CHECK(pc_solve_qp(&qp, ITERATIONS, &solution) == PC_QP_NOT_CONVEX);
    pc_qp_add_cost(&qp, &y, -5, 2);
    pc_qp_constrain(&qp, &x, -INFINITY, 1);
    pc_qp_constrain(&qp, &y, 0, 7);
    CHECK(pc_solve_qp(&qp, 2, &solution) == PC_QP_UNFINISHED);
    CHECK(pc_solve_qp(&qp, ITERATIONS, &solution) == PC_QP_SOLVED);
    CHECK_NEAR(pc_affine_at(&x, solution.unknowns), 1, 1e-9);
    CHECK_NEAR(pc_affine_at(&y, solution.unknowns), 0, 1e-9);
    qp.bounds[0] = NAN;
    CHECK(pc_solve_qp(&qp, ITERATIONS, &solution) == PC_QP_NOT_CONVEX);
}
