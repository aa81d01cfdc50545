/* A symmetric matrix is tried as a definite one: by multigrid if it is large, else by Cholesky's
 * factors. What is not, and whatever fails, is eliminated with pivoting. */
#include "solvers/fem/job.h"
#include "solvers/linalg/sparse_algebra.h"

#include <string.h>

enum { FEWEST_FOR_MULTIGRID = 200000, MOST_ITERATIONS = 150 };

/* Entries whose terms cancel differ from their mirror images by the rounding of those terms. */
bool fem_make_symmetric(Sparse *a) {
    for (int i = 0; i < a->rows; i++) {
        double rounding = 1e-13 * sparse_row_size(a, i);
        for (int k = a->start[i]; k < a->start[i + 1] && a->column[k] < i; k++) {
            double mirrored = a->value[sparse_find(a, a->column[k], i)];
            if (!(fabs(a->value[k] - mirrored) <= rounding))
                return false;
            a->value[k] = mirrored;
        }
    }
    return true;
}

static LinearOptions choose(const Sparse *matrix, bool is_symmetric) {
    if (!is_symmetric)
        return (LinearOptions){.method = linear_method_find("sparse_lu")};
    if (matrix->rows < FEWEST_FOR_MULTIGRID)
        return (LinearOptions){.method = linear_method_find("cholesky")};
    size_t k = 0;
    while (strcmp(preconditioner_at(k)->name, "multigrid") != 0)
        k++;
    return (LinearOptions){linear_method_find("cg"), .preconditioner = preconditioner_at(k),
                           .max_iterations = MOST_ITERATIONS};
}

static bool fall_back(FemSolver *solver, Arena *arena, const Sparse *matrix, const Monitor *monitor,
                      Fault *fault) {
    if (!solver->may_change || fault->code == FAULT_TIMEOUT || fault->code == FAULT_OUT_OF_MEMORY)
        return false;
    *fault = (Fault){0};
    *solver = (FemSolver){linear_prepare(arena, &(LinearSystem){.matrix = matrix},
                                         (LinearOptions){.method = linear_method_find("sparse_lu")},
                                         monitor, fault),
                          false};
    return solver->solver;
}

bool fem_solver_prepare(FemSolver *solver, Arena *arena, Sparse *matrix, LinearOptions pinned,
                        const Monitor *monitor, Fault *fault) {
    *solver = (FemSolver){0};
    if (matrix->rows == 0)
        return true;
    bool is_symmetric = fem_make_symmetric(matrix);
    LinearOptions options = pinned.method ? pinned : choose(matrix, is_symmetric);
    solver->may_change = !pinned.method && options.method != linear_method_find("sparse_lu");
    solver->solver =
        linear_prepare(arena, &(LinearSystem){.matrix = matrix}, options, monitor, fault);
    return solver->solver || fall_back(solver, arena, matrix, monitor, fault);
}

bool fem_solver_solve(FemSolver *solver, const double *b, double *x, Fault *fault) {
    LinearSolver *first = solver->solver;
    return !first || linear_solve(first, b, x, fault) ||
           (fall_back(solver, first->arena, first->system.matrix, first->iteration.monitor,
                      fault) &&
            linear_solve(solver->solver, b, x, fault));
}
