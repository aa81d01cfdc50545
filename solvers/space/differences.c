/* Finite differences of order p: central where there is room, one-sided near the ends at the same
 * order. Fluxes stand midway between the nodes, which makes diff(k*u_x, x) conservative. */
#include "solvers/linalg/row_sum.h"
#include "solvers/model/structure.h"
#include "solvers/space/basis.h"
#include "solvers/space/stencil.h"

#include <math.h>
#include <string.h>

static size_t points_at(int level, bool periodic) {
    return ((size_t)16 << level) + !periodic;
}

static double spacing(const Basis *basis) {
    return axis_length(&basis->axis) / (double)basis->count[SITE_SECOND];
}

/* One-sided differences of high order make waves grow at an end, unless the nodes crowd there. One
 * or two more within the last cell are enough. */
static size_t spares(const Grid *grid, const Problem *problem, int axis, Side side) {
    (void)side;
    bool waves = problem->axes[AXIS_TIME].name && !problem->character.smoothing;
    if (!waves || grid->nodes || problem->axes[axis].periodic || problem->order[axis] == 0)
        return 0;
    return grid->space->order == 6 ? 2 : grid->space->order == 4 && problem->order[axis] % 2;
}

/* Each halves the cell at its end. */
static bool add_spare_nodes(Basis *basis) {
    size_t n = basis->shown_count = basis->count[SITE_NODES];
    size_t spare = basis->grid.spare[SIDE_LOW];
    size_t total = n + 2 * spare;
    double *nodes = ARENA_NEW(basis->arena, double, total);
    if (!nodes)
        return false;
    memcpy(nodes + spare, basis->nodes, n * sizeof *nodes);
    for (size_t i = spare; i > 0; i--) {
        nodes[i] = (basis->axis.from + nodes[i + 1]) / 2;
        nodes[total - 1 - i] = (basis->axis.to + nodes[total - 2 - i]) / 2;
    }
    nodes[0] = basis->axis.from;
    nodes[total - 1] = basis->axis.to;
    basis->shown = basis->nodes;
    basis->grid.nodes = basis->nodes = basis->at[SITE_NODES] = nodes;
    basis->grid.points = basis->sample_count = basis->count[SITE_NODES] = total;
    return true;
}

static bool place_second_site(Basis *basis) {
    size_t cells = basis->count[SITE_SECOND] = basis->count[SITE_NODES] - !basis->axis.periodic;
    double *between = basis->at[SITE_SECOND] = ARENA_NEW(basis->arena, double, cells);
    for (size_t i = 0; between && i < cells; i++)
        between[i] = (basis->nodes[i] + basis_cell_end(basis, i)) / 2;
    return between;
}

static bool build(Basis *basis) {
    const Axis *axis = &basis->axis;
    size_t n = basis->count[SITE_NODES];
    size_t cells = n - !axis->periodic;
    for (size_t i = 0; i < n; i++)
        basis->nodes[i] = basis->grid.nodes ? basis->grid.nodes[i]
                          : i == cells      ? axis->to
                                       : axis->from + axis_length(axis) * (double)i / (double)cells;
    basis->widest = ((size_t)basis->grid.space->order + 3) / 2 * 2;
    return (basis->grid.spare[SIDE_LOW] == 0 || add_spare_nodes(basis)) && place_second_site(basis);
}

static long wrapped(long i, long count) {
    return i >= 0 && i < count ? i : i - count * (long)floor((double)i / (double)count);
}

/* In units of the mean spacing. On a periodic axis the index may run past either end. */
static double position(const Basis *basis, Site site, long i) {
    if (!basis->grid.nodes)
        return (double)i + (site == SITE_SECOND ? 0.5 : 0);
    long inside = wrapped(i, (long)basis->count[site]);
    return (basis->at[site][inside] - basis->axis.from) / spacing(basis) + (double)(i - inside);
}

typedef struct {
    long first, size;
} Window;

static bool fits(const Basis *basis, Site site, Window window) {
    return basis->axis.periodic ||
           (window.first >= 0 && window.first + window.size <= (long)basis->count[site]);
}

static Window moved_inside(const Basis *basis, Site site, Window window) {
    long count = (long)basis->count[site];
    if (fits(basis, site, window))
        return window;
    long size = window.size < count ? window.size : count;
    return (Window){window.first < 0 ? 0 : count - size, size};
}

/* m + p points give order p. Symmetry saves one of them, or asks for one more to keep itself. */
static Window window_for(const Basis *basis, Site from, Site to, int m, long row) {
    int p = basis->grid.space->order;
    long size = m + p + p % 2;
    bool wants_odd = from == to;
    bool mirror = size % 2 != wants_odd;
    /* An uneven grid has no symmetry to gain from, but three points still converge at order 2. */
    bool uneven = basis->grid.nodes && !basis->shown && size > 4;
    long central = size + (mirror ? (uneven ? 1 : -1) : 0);
    Window window = {row - central / 2 + (from == SITE_NODES && to == SITE_SECOND), central};
    if (fits(basis, from, window))
        return window;
    size -= p % 2;
    return moved_inside(basis, from, (Window){window.first, size > central ? size : central});
}

static const Sparse *derivative(const Basis *basis, Site from, Site to, int order) {
    size_t rows = basis->count[to];
    size_t widest = (size_t)order + (size_t)basis->grid.space->order + 2;
    Sparse *matrix = sparse_new(basis->arena, rows, basis->count[from], size_product(rows, widest));
    Arena scratch = {0};
    RowSum sum;
    if (widest > STENCIL_MOST_POINTS || !row_sum_init(&sum, &scratch, basis->count[from]))
        matrix = NULL;
    double scale = pow(spacing(basis), -order);
    double weights[STENCIL_MOST_POINTS] = {0};
    Window last = {0};
    for (long row = 0; matrix && row < (long)rows; row++) {
        Window window = window_for(basis, from, to, order, row);
        if (basis->grid.nodes || window.size != last.size || window.first != last.first + 1) {
            double offsets[STENCIL_MOST_POINTS];
            for (long k = 0; k < window.size; k++)
                offsets[k] = position(basis, from, window.first + k) - position(basis, to, row);
            stencil_weights(order, offsets, (size_t)window.size, weights);
        }
        last = window;
        for (long k = 0; k < window.size; k++)
            row_sum_add(&sum, (int)wrapped(window.first + k, matrix->columns), scale * weights[k]);
        row_sum_store(&sum, matrix, (int)row);
    }
    arena_release(&scratch);
    return matrix;
}

/* Two orders above the method's own. */
static void weigh(const Basis *basis, double x, Weights *weights) {
    long size = (long)basis->widest;
    long cell = (long)basis_locate(basis->nodes, basis->count[SITE_NODES], x);
    Window window = moved_inside(basis, SITE_NODES, (Window){cell + 1 - size / 2, size});
    double within = (x - basis->nodes[cell]) / spacing(basis);
    double offsets[STENCIL_MOST_POINTS];
    for (long k = 0; k < window.size; k++)
        offsets[k] = position(basis, SITE_NODES, window.first + k) -
                     position(basis, SITE_NODES, cell) - within;
    weights->first = (size_t)wrapped(window.first, (long)basis->count[SITE_NODES]);
    weights->count = (size_t)window.size;
    stencil_weights(0, offsets, weights->count, weights->weight);
}

/* A flux that holds an odd derivative stands between the nodes, so that its difference is compact.
 */
static Site flux_site(const Basis *basis, ExprPool *pool, const Expr *flux, int axis, Site here) {
    (void)basis;
    return here == SITE_NODES && structure_order(pool, flux, axis) % 2 ? SITE_SECOND : SITE_NODES;
}

#define DIFFERENCES                                                                                \
    .periodic = true, .bounded = true, .uneven = true, .points_at = points_at, .spares = spares,   \
    .build = build, .derivative = derivative, .flux_site = flux_site, .weigh = weigh

const Space SPACE_FD2 = {"fd2", "Central differences of order 2", 2, .levels = 15, DIFFERENCES};
const Space SPACE_FD4 = {"fd4", "Central differences of order 4", 4, .levels = 12, DIFFERENCES};
const Space SPACE_FD6 = {"fd6", "Central differences of order 6", 6, .levels = 11, DIFFERENCES};
/* Its bias is a term that upwind.c adds to the equations. */
const Space SPACE_UPWIND = {"upwind", "One-sided differences, by the sign of each local wave speed",
                            1, .levels = 15, DIFFERENCES};
