/* The rows of the table that eliminate. */
#include "solvers/linalg/linear_method.h"
#include "solvers/linalg/lu.h"

static bool solve_dense(void *self, const double *b, double *x, Fault *fault) {
    (void)fault;
    elimination_solve(self, b, x);
    return true;
}

/* The largest entry of U over that of A. */
static double growth(const Elimination *e, const Sparse *a) {
    double largest = 0;
    for (size_t j = 0; j < e->size; j++)
        largest = larger_magnitude(
            largest, vector_largest(e->factors + j * e->size * e->parts, (j + 1) * e->parts));
    return largest / vector_largest(a->value, sparse_entries(a) * e->parts);
}

/* Row exchanges alone let the entries double at every step, in rare matrices. */
bool linear_lu(LinearSolver *solver, const LinearSystem *system, Inverse *inverse, Fault *fault) {
    const Monitor *monitor = solver->iteration.monitor;
    Pivoting *pivoting = &solver->options.pivoting;
    Elimination *elimination =
        elimination_new(solver->arena, system->matrix, *pivoting, monitor, fault);
    solver->has_grown = elimination && !(growth(elimination, system->matrix) < 1e6);
    if (solver->has_grown && !solver->given.method) {
        solver->has_grown = false;
        *pivoting = PIVOTING_COMPLETE;
        elimination = elimination_new(solver->arena, system->matrix, *pivoting, monitor, fault);
    }
    solver->elimination = elimination;
    *inverse = (Inverse){solve_dense, elimination};
    return elimination;
}

typedef struct {
    Lu *lu;
    size_t doubles;
} Factors;

static bool solve_factored(void *self, const double *b, double *x, Fault *fault) {
    const Factors *factors = self;
    (void)fault;
    vector_copy(x, b, factors->doubles);
    lu_solve(factors->lu, x);
    return true;
}

static bool factor(LinearSolver *solver, const Sparse *a,
                   Lu *(*create)(Arena *, const Sparse *, bool), Inverse *inverse, Fault *fault) {
    Factors factors = {create(solver->arena, a, a->is_complex), sparse_doubles(a)};
    LuOutcome outcome = factors.lu ? lu_factor(factors.lu, a->value) : LU_NO_MEMORY;
    if (outcome == LU_SINGULAR)
        return fault_set(fault, FAULT_SINGULAR,
                         "the matrix is singular: elimination runs out of pivots");
    if (outcome == LU_NO_MEMORY) {
        fault_no_memory(fault);
        return fault_hint(
            fault, "the factors do not fit: use an iterative \"solver\", or a smaller system");
    }
    return linear_keep(solver, inverse, (Inverse){solve_factored, &factors}, sizeof factors, fault);
}

bool linear_banded(LinearSolver *solver, const LinearSystem *system, Inverse *inverse,
                   Fault *fault) {
    return factor(solver, system->matrix, lu_new_banded, inverse, fault);
}

bool linear_thomas(LinearSolver *solver, const LinearSystem *system, Inverse *inverse,
                   Fault *fault) {
    Bandwidth band = sparse_bandwidth(system->matrix);
    if (band.lower > 1 || band.upper > 1)
        return linear_refuse(solver, "a tridiagonal matrix, and this one has entries further out",
                             "use \"banded\" or \"sparse_lu\"", fault);
    return linear_banded(solver, system, inverse, fault);
}

bool linear_sparse_lu(LinearSolver *solver, const LinearSystem *system, Inverse *inverse,
                      Fault *fault) {
    return factor(solver, system->matrix, lu_new_sparse, inverse, fault);
}
