/* Eliminates the boundary rows. Each gives its own unknown in terms of interior ones, perhaps by
 * way of other boundary unknowns, as at a corner. What is left is the operator on the interior
 * nodes. Where the conditions cannot be taken one after another, the system is passed on whole. */
#include "solvers/linalg/linear_method.h"

enum { MOST_STAGES = 8 };

typedef struct {
    const Sparse *a;
    int *place; /* of each unknown among the interior ones; for a boundary one, minus its stage */
    int *interior; /* the unknown at each place */
    int *edge;     /* the boundary unknowns, by stage */
    size_t interior_count, edge_count;
    double *rhs, *solution;
    Inverse inner;
} Condensed;

/* Whether the row gives its unknown from those of earlier stages. */
static bool is_ready(const Condensed *c, int row, int stage) {
    const Sparse *a = c->a;
    for (int k = a->start[row]; k < a->start[row + 1]; k++)
        if (a->column[k] != row && a->value[k] != 0 && c->place[a->column[k]] <= -stage)
            return false;
    return sparse_at(a, row, row) != 0;
}

static bool order_unknowns(Condensed *c, const bool *boundary) {
    enum { WAITING = -MOST_STAGES - 1 };
    size_t n = (size_t)c->a->rows;
    for (int i = 0; i < c->a->rows; i++) {
        c->place[i] = boundary[i] ? WAITING : (int)c->interior_count;
        if (!boundary[i])
            c->interior[c->interior_count++] = i;
    }
    c->edge = c->interior + c->interior_count;
    for (int stage = 1; stage <= MOST_STAGES && c->interior_count + c->edge_count < n; stage++) {
        for (int i = 0; i < c->a->rows; i++) {
            if (c->place[i] == WAITING && is_ready(c, i, stage)) {
                c->place[i] = -stage;
                c->edge[c->edge_count++] = i;
            }
        }
    }
    return c->interior_count > 0 && c->edge_count > 0 && c->interior_count + c->edge_count == n;
}

static void add_unknown(const Condensed *c, int unknown, double factor, RowSum *sum) {
    const Sparse *a = c->a;
    if (c->place[unknown] >= 0) {
        row_sum_add(sum, c->place[unknown], factor);
        return;
    }
    double share = -factor / creal(sparse_at(a, unknown, unknown));
    for (int k = a->start[unknown]; k < a->start[unknown + 1]; k++)
        if (a->column[k] != unknown && a->value[k] != 0)
            add_unknown(c, a->column[k], share * a->value[k], sum);
}

static void fill_row(void *context, int place, RowSum *sum) {
    const Condensed *c = context;
    for (int row = c->interior[place], k = c->a->start[row]; k < c->a->start[row + 1]; k++)
        add_unknown(c, c->a->column[k], c->a->value[k], sum);
}

static double row_residual(const Sparse *a, int row, const double *b, const double *x) {
    double rest = b[row];
    for (int k = a->start[row]; k < a->start[row + 1]; k++)
        rest -= a->value[k] * x[a->column[k]];
    return rest;
}

static void meet_conditions(const Condensed *c, const double *b, double *x) {
    for (size_t e = 0; e < c->edge_count; e++) {
        int row = c->edge[e];
        x[row] = 0;
        x[row] = row_residual(c->a, row, b, x) / creal(sparse_at(c->a, row, row));
    }
}

static bool solve(void *self, const double *b, double *x, Fault *fault) {
    const Condensed *c = self;
    vector_fill(x, 0, (size_t)c->a->rows);
    meet_conditions(c, b, x);
    for (size_t p = 0; p < c->interior_count; p++)
        c->rhs[p] = row_residual(c->a, c->interior[p], b, x);
    if (!c->inner.solve(c->inner.self, c->rhs, c->solution, fault))
        return false;
    for (size_t p = 0; p < c->interior_count; p++)
        x[c->interior[p]] = c->solution[p];
    meet_conditions(c, b, x);
    return true;
}

/* The box from the first interior node to the last. NULL if the fields' interiors differ. */
static const LinearGrid *interior_grid(Arena *arena, const Condensed *c, const LinearGrid *grid) {
    size_t points = extents_size(grid->extents), fields = (size_t)c->a->rows / points;
    size_t first = (size_t)c->interior[0], last = (size_t)c->interior[c->interior_count - 1];
    LinearGrid inner = *grid;
    for (int axis = 0; axis < TENSOR_AXES; axis++)
        inner.extents.of[axis] = extents_index(grid->extents, last % points, axis) + 1 -
                                 extents_index(grid->extents, first % points, axis);
    if (size_product(extents_size(inner.extents), fields) != c->interior_count)
        return NULL;
    return arena_copy(arena, &inner, 1, sizeof inner);
}

bool linear_condense(LinearSolver *solver, const LinearSystem *system, unsigned needs,
                     Inverse *inverse, Fault *fault) {
    Arena *arena = solver->arena;
    size_t n = (size_t)system->matrix->rows;
    Condensed c = {system->matrix, ARENA_NEW(arena, int, n), .interior = ARENA_NEW(arena, int, n)};
    if (arena->failed || c.a->is_complex || !order_unknowns(&c, system->boundary))
        return linear_pass_on(solver, system, needs, inverse, fault);
    c.rhs = ARENA_NEW(arena, double, c.interior_count);
    c.solution = ARENA_NEW(arena, double, c.interior_count);
    LinearSystem inner = {sparse_build(arena, c.interior_count, c.interior_count, fill_row, &c),
                          .grid = system->grid ? interior_grid(arena, &c, system->grid) : NULL};
    return linear_pass_on(solver, &inner, needs, &c.inner, fault) &&
           linear_keep(solver, inverse, (Inverse){solve, &c}, sizeof c, fault);
}
