/* Makes the symmetric matrix with a positive diagonal that cg and cholesky need. A matrix that a
 * user wrote must be symmetric already, and is at most negated. One from a grid has its rows
 * weighted. That leaves a small asymmetry where a variable coefficient meets a one-sided condition,
 * so the symmetric part is solved, and corrected until the system itself holds. */
#include "solvers/linalg/linear_method.h"
#include "solvers/linalg/symmetry.h"

enum { MOST_CORRECTIONS = 100 };

static const double MOST_ASYMMETRY = 0.5;

typedef struct {
    LinearSolver *solver;
    const Sparse *a;
    double *weight, *residual, *step;
    bool is_exact;
    Inverse inner;
} Weighted;

/* Keeps the row's sum, so that smooth functions see the same operator. */
static void fill_row(void *context, int i, RowSum *sum) {
    const Weighted *w = context;
    const Sparse *a = w->a;
    for (int k = a->start[i]; k < a->start[i + 1]; k++) {
        int j = a->column[k];
        double here = w->weight[i] * a->value[k];
        double mean = (here + w->weight[j] * creal(sparse_at(a, j, i))) / 2;
        row_sum_add(sum, j, mean);
        row_sum_add(sum, i, here - mean);
    }
}

static bool solve_weighted(const Weighted *w, double *x, Fault *fault) {
    vector_multiply(w->residual, w->weight, (size_t)w->a->rows);
    return w->inner.solve(w->inner.self, w->residual, x, fault);
}

static bool solve(void *self, const double *b, double *x, Fault *fault) {
    const Weighted *w = self;
    Iteration *iteration = &w->solver->iteration;
    size_t n = (size_t)w->a->rows;
    vector_copy(w->residual, b, n);
    if (!solve_weighted(w, x, fault))
        return false;
    double wanted = iteration->rtol * vector_norm(b, n), last = INFINITY;
    for (int pass = 0; !w->is_exact; pass++) {
        sparse_residual(w->a, b, x, w->residual);
        double norm = vector_norm(w->residual, n);
        size_t count = iteration->count;
        if (norm <= wanted || (norm > last / 2 && linear_is_rounding(w->a, x, norm)))
            break;
        if (pass == MOST_CORRECTIONS || !(norm < 2 * last))
            return linear_refuse(w->solver, "a symmetric matrix, and this one is too far from that",
                                 "use \"gmres\" or \"sparse_lu\"", fault);
        if (!solve_weighted(w, w->step, fault))
            return false;
        vector_add(x, x, 1, w->step, n);
        iteration->count += count;
        last = norm;
    }
    return true;
}

static bool weigh_grid_rows(Weighted *w, Fault *fault) {
    Arena scratch = {0};
    Symmetry symmetry;
    bool found = symmetry_find(&scratch, w->a, &symmetry) || fault_no_memory(fault);
    double least = INFINITY, most = 0;
    for (int i = 0; found && i < w->a->rows; i++) {
        w->weight[i] = (double)symmetry.weight[i];
        least = fmin(least, fabs(w->weight[i]));
        most = fmax(most, fabs(w->weight[i]));
    }
    arena_release(&scratch);
    if (!found)
        return false;
    w->is_exact = symmetry.asymmetry < 1e-11 && most < 100 * least;
    return (symmetry.asymmetry < MOST_ASYMMETRY && most < 1e100 * least) ||
           linear_refuse(w->solver,
                         "a symmetric matrix, and no scaling of the rows makes this one so",
                         "a self-adjoint operator has one under \"fd2\"; otherwise use \"gmres\" "
                         "or \"sparse_lu\"",
                         fault);
}

static bool weigh_plain_rows(Weighted *w, Fault *fault) {
    vector_fill(w->weight, copysign(1, creal(sparse_at(w->a, 0, 0))), (size_t)w->a->rows);
    w->is_exact = true;
    return sparse_is_hermitian(w->a) ||
           linear_refuse(w->solver, "a symmetric or Hermitian matrix, and this one is not",
                         "use \"gmres\" or \"sparse_lu\"", fault);
}

bool linear_symmetrise(LinearSolver *solver, const LinearSystem *system, unsigned needs,
                       Inverse *inverse, Fault *fault) {
    Arena *arena = solver->arena;
    size_t n = (size_t)system->matrix->rows;
    Weighted w = {solver, system->matrix, ARENA_NEW(arena, double, n), ARENA_NEW(arena, double, n),
                  .step = ARENA_NEW(arena, double, n)};
    if (arena->failed)
        return fault_no_memory(fault);
    if (!(solver->system.grid ? weigh_grid_rows(&w, fault) : weigh_plain_rows(&w, fault)))
        return false;
    LinearSystem symmetric = {sparse_build(arena, n, n, fill_row, &w), .grid = system->grid};
    return linear_pass_on(solver, &symmetric, needs, &w.inner, fault) &&
           linear_keep(solver, inverse, (Inverse){solve, &w}, sizeof w, fault);
}
