/* Coarsening of a box. Every other node is dropped, but only along the axes where the coupling is
 * strong, since relaxation smooths along no others. A dropped node takes the mean of its
 * neighbours, weighted by its own row's coupling to each: that is linear interpolation for a smooth
 * coefficient, and keeps the flux continuous across a jump. */
#include "solvers/linalg/coarsen.h"

#include "solvers/linalg/sparse_algebra.h"

enum { LOW, HIGH, SIDES };

static const double STRONG = 0.4; /* of the strongest axis */

typedef struct {
    float to[TENSOR_AXES][SIDES]; /* over the diagonal entry */
} Coupling;

typedef struct {
    const LinearGrid *grid;
    size_t points, strides[TENSOR_AXES];
    Coupling *coupling;
    int *place[TENSOR_AXES]; /* of each node on the coarse axis; -1 if it is dropped */
    Extents coarse;
} Transfer;

typedef struct {
    int of[TENSOR_AXES];
} Node;

bool coarsening_init(Coarsening *coarsening, Arena *arena, const LinearGrid *grid) {
    *coarsening = (Coarsening){.has_grid = grid};
    for (int axis = 0; grid && axis < TENSOR_AXES; axis++) {
        coarsening->grid = *grid;
        int *cell = coarsening->cell[axis] = ARENA_NEW(arena, int, grid->extents.of[axis]);
        for (size_t i = 0; cell && i < grid->extents.of[axis]; i++)
            cell[i] = 1;
    }
    return !arena->failed;
}

static Node node_of(const Transfer *t, int point) {
    int across = (int)t->strides[0], along = (int)t->strides[1], rest = point % across;
    return (Node){{point / across, rest / along, rest % along}};
}

/* Sums a row over the planes on either side of its node. Other fields take no part. */
static Coupling collapse_row(const Transfer *t, const Sparse *a, int row) {
    int points = (int)t->points, first = row - row % points;
    double sum[TENSOR_AXES][SIDES] = {{0}}, diagonal = creal(sparse_at(a, row, row));
    Node here = node_of(t, row - first);
    for (int k = a->start[row]; k < a->start[row + 1]; k++) {
        if (a->column[k] < first || a->column[k] >= first + points)
            continue;
        Node there = node_of(t, a->column[k] - first);
        for (int axis = 0; axis < TENSOR_AXES; axis++) {
            int offset = there.of[axis] - here.of[axis], n = (int)t->grid->extents.of[axis];
            bool wraps = t->grid->periodic[axis] && (2 * offset > n || 2 * offset < -n);
            if (offset)
                sum[axis][(offset > 0) != wraps] -= a->value[k];
        }
    }
    Coupling coupling;
    for (int axis = 0; axis < TENSOR_AXES; axis++)
        for (int side = LOW; side < SIDES; side++)
            coupling.to[axis][side] = (float)fmax(sum[axis][side] / diagonal, 1e-30);
    return coupling;
}

/* With an odd number of cells one must stay alone: the widest, so that no cell falls behind. */
static size_t lone_cell(const int *cell, size_t cells) {
    size_t lone = cells % 2 ? 0 : cells;
    for (size_t i = 0; cells % 2 && i < cells; i += 2)
        lone = cell[i] >= cell[lone] ? i : lone;
    return lone;
}

/* Merges the cells in pairs, and returns the nodes that are left. Both ends stay, until they meet.
 */
static size_t halve_axis(size_t n, bool periodic, int *cell, int *place) {
    size_t lone = n == 2 ? n : lone_cell(cell, n - !periodic), kept = 0;
    for (size_t i = 0; i < n; i++) {
        bool stays = i <= lone ? i % 2 == 0 : i % 2 == 1;
        place[i] = stays ? (int)kept++ : -1;
        cell[kept - 1] = cell[i] + (stays ? 0 : cell[kept - 1]);
    }
    return kept;
}

static void choose_nodes(Transfer *t, Coarsening *coarsening, int rows) {
    double strength[TENSOR_AXES] = {0}, strongest = 0;
    for (int axis = 0; axis < TENSOR_AXES; axis++) {
        for (int i = 0; t->coarse.of[axis] > 1 && i < rows; i++)
            strength[axis] += t->coupling[i].to[axis][LOW] + t->coupling[i].to[axis][HIGH];
        strongest = fmax(strongest, strength[axis]);
    }
    for (int axis = 0; axis < TENSOR_AXES; axis++) {
        size_t n = t->coarse.of[axis];
        for (size_t i = 0; i < n; i++)
            t->place[axis][i] = (int)i;
        if (n > 1 && strength[axis] >= STRONG * strongest)
            t->coarse.of[axis] =
                halve_axis(n, t->grid->periodic[axis], coarsening->cell[axis], t->place[axis]);
    }
}

/* Adds a multiple of the row of P for a node of a field. Each neighbour of a
 * dropped node is dropped along one axis fewer. */
static void add_node(const Transfer *t, size_t field, Node node, double factor, RowSum *sum) {
    size_t row = field, column = field;
    for (int axis = 0; axis < TENSOR_AXES; axis++)
        row = row * t->grid->extents.of[axis] + (size_t)node.of[axis];
    const Coupling *coupling = &t->coupling[row];
    double total = 0;
    for (int axis = 0; axis < TENSOR_AXES; axis++) {
        int place = t->place[axis][node.of[axis]];
        total += place < 0 ? (double)coupling->to[axis][LOW] + coupling->to[axis][HIGH] : 0;
        column = column * t->coarse.of[axis] + (size_t)place;
    }
    if (total == 0)
        row_sum_add(sum, (int)column, factor);
    for (int axis = 0; total != 0 && axis < TENSOR_AXES; axis++) {
        for (int side = LOW; t->place[axis][node.of[axis]] < 0 && side < SIDES; side++) {
            Node next = node;
            next.of[axis] =
                (node.of[axis] + (side == LOW ? -1 : 1)) % (int)t->grid->extents.of[axis];
            add_node(t, field, next, factor * coupling->to[axis][side] / total, sum);
        }
    }
}

static void fill_row(void *context, int row, RowSum *sum) {
    const Transfer *t = context;
    add_node(t, (size_t)row / t->points, node_of(t, row % (int)t->points), 1, sum);
}

const Sparse *coarsening_next(Arena *arena, Coarsening *coarsening, const Sparse *a) {
    if (!coarsening->has_grid)
        return coarsen_algebraically(arena, a);
    Arena scratch = {0};
    Extents fine = coarsening->grid.extents;
    Transfer t = {&coarsening->grid, extents_size(fine),
                  .coupling = ARENA_NEW(&scratch, Coupling, (size_t)a->rows), .coarse = fine};
    for (int axis = 0; axis < TENSOR_AXES; axis++) {
        t.strides[axis] = extents_stride(fine, axis);
        t.place[axis] = ARENA_NEW(&scratch, int, fine.of[axis]);
    }
    const Sparse *p = NULL;
    if (!scratch.failed) {
        for (int i = 0; i < a->rows; i++)
            t.coupling[i] = collapse_row(&t, a, i);
        choose_nodes(&t, coarsening, a->rows);
        p = sparse_build(arena, (size_t)a->rows,
                         (size_t)a->rows / t.points * extents_size(t.coarse), fill_row, &t);
        coarsening->grid.extents = t.coarse;
    }
    arena_release(&scratch);
    return p;
}
