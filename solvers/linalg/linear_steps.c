/* Two steps on the way to a method: from a floating system to a regular one, and from a complex
 * system to a real one. */
#include "solvers/linalg/linear_method.h"

/* A floating matrix A is made regular by doubling one diagonal entry, k. If A' y = b and A' z = 1
 * (but 0 in the conditions), then x = y - (y_k / z_k) z has x_k = 0, so A x = A' x = b - y_k / z_k.
 */
typedef struct {
    LinearSolver *solver;
    Inverse inner;
    size_t size, anchor;
    double *z;
} Anchored;

static bool solve_anchored(void *self, const double *b, double *x, Fault *fault) {
    const Anchored *a = self;
    if (!a->inner.solve(a->inner.self, b, x, fault))
        return false;
    a->solver->imbalance = x[a->anchor] / a->z[a->anchor];
    vector_add(x, x, -a->solver->imbalance, a->z, a->size);
    return true;
}

/* A row of the equation itself, as near the middle of the grid as may be. */
static int choose_anchor(const LinearSystem *system) {
    int n = system->matrix->rows, middle = 0;
    for (int axis = 0; system->grid && axis < TENSOR_AXES; axis++)
        middle +=
            (int)(system->grid->extents.of[axis] / 2 * extents_stride(system->grid->extents, axis));
    for (int step = 0; step < n; step++) {
        int row = (middle + step) % n;
        if (!(system->boundary && system->boundary[row]) &&
            sparse_at(system->matrix, row, row) != 0)
            return row;
    }
    return -1;
}

bool linear_anchor(LinearSolver *solver, const LinearSystem *system, unsigned needs,
                   Inverse *inverse, Fault *fault) {
    size_t n = (size_t)system->matrix->rows;
    int row = choose_anchor(system);
    if (row < 0)
        return fault_set(fault, FAULT_SINGULAR,
                         "the matrix is singular, and has nothing on its diagonal");
    Sparse *regular = sparse_copy_values(solver->arena, system->matrix, false);
    double *ones = ARENA_NEW(solver->arena, double, n);
    Anchored anchored = {solver, .size = n, (size_t)row, ARENA_NEW(solver->arena, double, n)};
    if (solver->arena->failed)
        return fault_no_memory(fault);
    regular->value[sparse_find(regular, row, row)] *= 2;
    for (size_t i = 0; i < n; i++)
        ones[i] = !(system->boundary && system->boundary[i]);
    return linear_pass_on(solver, &(LinearSystem){regular, system->grid, system->boundary, false},
                          needs, &anchored.inner, fault) &&
           anchored.inner.solve(anchored.inner.self, ones, anchored.z, fault) &&
           linear_keep(solver, inverse, (Inverse){solve_anchored, &anchored}, sizeof anchored,
                       fault);
}

/* Each complex entry becomes a block of two rows. Every row is first turned so that its diagonal
 * entry is real: then a relaxation of the real system is exactly that of the complex one. */
typedef struct {
    Inverse inner;
    const Sparse *matrix;
    double complex *turn;
    double *b;
} Realised;

static void fill_real_row(void *context, int row, RowSum *sum) {
    const Realised *r = context;
    const Sparse *a = r->matrix;
    for (int i = row / 2, k = a->start[i]; k < a->start[i + 1]; k++) {
        double complex entry = r->turn[i] * sparse_value(a, k);
        double im = a->column[k] == i ? 0 : cimag(entry);
        row_sum_add(sum, 2 * a->column[k], row % 2 ? im : creal(entry));
        row_sum_add(sum, 2 * a->column[k] + 1, row % 2 ? creal(entry) : -im);
    }
}

static bool solve_realised(void *self, const double *b, double *x, Fault *fault) {
    const Realised *r = self;
    for (size_t i = 0; i < (size_t)r->matrix->rows; i++)
        number_put(r->b, i, 2, r->turn[i] * number_at(b, i, 2));
    return r->inner.solve(r->inner.self, r->b, x, fault);
}

bool linear_make_real(LinearSolver *solver, const LinearSystem *system, unsigned needs,
                      Inverse *inverse, Fault *fault) {
    const Sparse *a = system->matrix;
    size_t doubles = sparse_doubles(a);
    Realised r = {.matrix = a,
                  ARENA_NEW(solver->arena, double complex, (size_t)a->rows),
                  ARENA_NEW(solver->arena, double, doubles)};
    if (solver->arena->failed)
        return fault_no_memory(fault);
    for (int i = 0; i < a->rows; i++) {
        double complex diagonal = sparse_at(a, i, i);
        r.turn[i] = cimag(diagonal) == 0 ? 1 : conj(diagonal) / cabs(diagonal);
    }
    LinearSystem real = {.matrix =
                             sparse_build(solver->arena, doubles, doubles, fill_real_row, &r)};
    return linear_pass_on(solver, &real, needs, &r.inner, fault) &&
           linear_keep(solver, inverse, (Inverse){solve_realised, &r}, sizeof r, fault);
}
