/* Coarsening without a grid, by smoothed aggregation. Unknowns are gathered with their strongly
 * coupled neighbours, a coarse unknown is a constant on its aggregate, and one step of damped
 * Jacobi rounds off that constant's edges. */
#include "solvers/linalg/coarsen.h"

#include "solvers/linalg/sparse_algebra.h"

static const double STRONG = 0.25; /* of the row's largest coupling */
static const double DAMPING = 2.0 / 3;

enum { FREE = -1 };

typedef struct {
    const Sparse *a;
    double *threshold;
    int *aggregate;
    int count;
} Aggregation;

static bool is_strong(const Aggregation *g, int row, int k) {
    return g->a->column[k] != row && fabs(g->a->value[k]) > g->threshold[row];
}

/* The aggregate of a strong neighbour, or FREE. */
static int neighbouring_aggregate(const Aggregation *g, int row) {
    for (int k = g->a->start[row]; k < g->a->start[row + 1]; k++)
        if (is_strong(g, row, k) && g->aggregate[g->a->column[k]] != FREE)
            return g->aggregate[g->a->column[k]];
    return FREE;
}

/* An unknown with no neighbour stays out: relaxation solves for it. `joined` is scratch. */
static void gather(Aggregation *g, int *joined) {
    const Sparse *a = g->a;
    for (int i = 0; i < a->rows; i++) {
        g->aggregate[i] = FREE;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            g->threshold[i] =
                fmax(g->threshold[i], a->column[k] == i ? 0 : STRONG * fabs(a->value[k]));
    }
    for (int i = 0; i < a->rows; i++) {
        if (g->aggregate[i] != FREE || g->threshold[i] == 0 || neighbouring_aggregate(g, i) != FREE)
            continue;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            if (is_strong(g, i, k))
                g->aggregate[a->column[k]] = g->count;
        g->aggregate[i] = g->count++;
    }
    for (int i = 0; i < a->rows; i++)
        joined[i] = g->aggregate[i] == FREE ? neighbouring_aggregate(g, i) : g->aggregate[i];
    g->aggregate = joined;
}

/* Weak couplings are counted on the diagonal, which keeps the coarse stencils small. */
static void fill_row(void *context, int row, RowSum *sum) {
    const Aggregation *g = context;
    const Sparse *a = g->a;
    double step = DAMPING / creal(sparse_at(a, row, row));
    for (int k = a->start[row]; k < a->start[row + 1]; k++) {
        int aggregate = g->aggregate[is_strong(g, row, k) ? a->column[k] : row];
        if (aggregate != FREE)
            row_sum_add(sum, aggregate, (a->column[k] == row) - step * a->value[k]);
    }
}

const Sparse *coarsen_algebraically(Arena *arena, const Sparse *a) {
    Arena scratch = {0};
    size_t n = (size_t)a->rows;
    Aggregation g = {a, ARENA_NEW(&scratch, double, n), ARENA_NEW(&scratch, int, 2 * n), 0};
    const Sparse *p = NULL;
    if (!scratch.failed) {
        gather(&g, g.aggregate + n);
        p = sparse_build(arena, n, (size_t)g.count, fill_row, &g);
    }
    arena_release(&scratch);
    return p;
}
