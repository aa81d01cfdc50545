#include "solvers/space/basis.h"

#include "solvers/linalg/row_sum.h"

#include <string.h>

static const Space *const SPACES[] = {
    &SPACE_FOURIER, &SPACE_CHEBYSHEV, &SPACE_SINE,  &SPACE_COSINE, &SPACE_FD2,     &SPACE_FD4,
    &SPACE_FD6,     &SPACE_UPWIND,    &SPACE_MUSCL, &SPACE_WENO5,  &SPACE_LAGRANGE};

const char *const DEALIAS_NAMES[DEALIAS_COUNT + 1] = {"none", "2/3", "3/2", NULL};

size_t space_count(void) {
    return sizeof SPACES / sizeof(const Space *);
}

const Space *space_at(size_t index) {
    return SPACES[index];
}

const Space *space_find(const char *name) {
    for (size_t i = 0; i < space_count(); i++)
        if (strcmp(SPACES[i]->name, name) == 0)
            return SPACES[i];
    return NULL;
}

Basis *basis_new(Arena *arena, const Axis *axis, const Grid *grid) {
    size_t count = size_product(grid->points, grid->breaks.count + 1);
    Basis *basis = ARENA_NEW(arena, Basis, 1);
    double *nodes = ARENA_NEW(arena, double, count);
    if (!basis || !nodes)
        return NULL;
    *basis = (Basis){.arena = arena,
                     .grid = *grid,
                     .axis = *axis,
                     .count = {[SITE_NODES] = count, [SITE_LOW] = 1, [SITE_HIGH] = 1},
                     .at = {[SITE_NODES] = nodes},
                     .nodes = nodes,
                     .sample_count = count};
    basis->at[SITE_LOW] = &basis->axis.from;
    basis->at[SITE_HIGH] = &basis->axis.to;
    basis->grid.space = axis_is_endless(axis) ? &SPACE_MAPPED : grid->space;
    return basis->grid.space->build(basis) ? basis : NULL;
}

/* At infinity every derivative vanishes, so a condition on one is put on that in the mapped
 * variable. */
static const Sparse *end_row(Basis *basis, Site end, int order) {
    if (basis->axis.endless[end == SITE_LOW ? SIDE_LOW : SIDE_HIGH])
        return end_row(basis->unmapped, end, order);
    int row = end == SITE_LOW ? 0 : (int)basis->count[SITE_NODES] - 1;
    const Sparse *whole = order ? basis_derivative(basis, SITE_NODES, SITE_NODES, order) : NULL;
    if (order && !whole)
        return NULL;
    int entries = whole ? whole->start[row + 1] - whole->start[row] : 1;
    Sparse *one = sparse_new(basis->arena, 1, basis->count[SITE_NODES], (size_t)entries);
    if (!one)
        return NULL;
    one->start[1] = entries;
    for (int k = 0; k < entries; k++) {
        one->column[k] = whole ? whole->column[whole->start[row] + k] : row;
        one->value[k] = whole ? whole->value[whole->start[row] + k] : 1;
    }
    return one;
}

const Sparse *basis_derivative(Basis *basis, Site from, Site to, int order) {
    const Sparse *uncached = NULL;
    const Sparse **slot = order < BASIS_CACHED_ORDERS ? &basis->cache[from][to][order] : &uncached;
    if (!*slot)
        *slot = to == SITE_LOW || to == SITE_HIGH
                    ? end_row(basis, to, order)
                    : basis->grid.space->derivative(basis, from, to, order);
    return *slot;
}

const double *basis_samples(Basis *basis, Arena *arena, const double *values, int order) {
    const Space *space = basis->grid.space;
    if (order == 0 && !space->sample)
        return values;
    double *samples = ARENA_NEW(arena, double, basis->sample_count);
    if (!samples)
        return NULL;
    if (space->sample)
        return space->sample(basis, values, order, samples) ? samples : NULL;
    const Sparse *derivative = basis_derivative(basis, SITE_NODES, SITE_NODES, order);
    if (!derivative)
        return NULL;
    sparse_apply(derivative, values, samples);
    return samples;
}

double basis_interpolate(const Basis *basis, const Weights *weights, const double *samples) {
    double sum = 0;
    for (size_t k = 0, i = weights->first; k < weights->count; k++) {
        sum += weights->weight[k] * samples[i];
        i = i + 1 == basis->sample_count ? 0 : i + 1;
    }
    return sum;
}

static void weigh_row(const Basis *basis, double x, Weights *weights) {
    size_t below = basis_locate(basis->nodes, basis->count[SITE_NODES], x);
    if (basis->nodes[below] != x || basis->sample_count != basis->count[SITE_NODES]) {
        basis->grid.space->weigh(basis, x, weights);
        return;
    }
    *weights = (Weights){below, 1, weights->weight};
    weights->weight[0] = 1;
}

/* A matrix that is mostly filled is stored whole, for the sake of BLAS. */
const Sparse *basis_interpolation(const Basis *basis, Arena *arena, const double *x, size_t count) {
    size_t n = basis->sample_count;
    bool full = 4 * basis->widest > n && x != basis->nodes;
    Sparse *matrix = full ? sparse_new_full(arena, count, n)
                          : sparse_new(arena, count, n, size_product(count, basis->widest));
    Weights weights = {.weight = ARENA_NEW(arena, double, basis->widest)};
    RowSum sum;
    if (arena->failed || (!full && !row_sum_init(&sum, arena, n)))
        return NULL;
    for (size_t i = 0; i < count; i++) {
        weigh_row(basis, x[i], &weights);
        for (size_t k = 0, j = weights.first; k < weights.count; k++, j = j + 1 == n ? 0 : j + 1)
            if (full)
                matrix->value[i * n + j] += weights.weight[k];
            else
                row_sum_add(&sum, (int)j, weights.weight[k]);
        if (!full)
            row_sum_store(&sum, matrix, (int)i);
    }
    return matrix;
}

const Sparse *basis_derivative_at(Basis *basis, double x, int order) {
    for (Side side = SIDE_LOW; side < SIDE_COUNT; side++)
        if (x == axis_end(&basis->axis, side))
            return basis_derivative(basis, SITE_NODES, side == SIDE_LOW ? SITE_LOW : SITE_HIGH,
                                    order);
    size_t n = basis->count[SITE_NODES];
    const Sparse *weights = basis_interpolation(basis, basis->arena, &x, 1);
    if (order == 0 || !weights)
        return weights;
    const Sparse *whole = basis_derivative(basis, SITE_NODES, SITE_NODES, order);
    Sparse *one = sparse_new(basis->arena, 1, n, n);
    RowSum sum;
    if (!whole || !one || !row_sum_init(&sum, basis->arena, n))
        return NULL;
    for (int k = 0; k < weights->start[1]; k++)
        row_sum_add_row(&sum, whole, weights->column[k], weights->value[k], 0);
    row_sum_store(&sum, one, 0);
    return one;
}

const Sparse *basis_join(const Basis *basis) {
    size_t n = basis->count[SITE_NODES];
    Sparse *matrix = sparse_new(basis->arena, n, n, n + 2 * basis->joint_count);
    RowSum sum;
    if (!row_sum_init(&sum, basis->arena, n))
        return NULL;
    for (size_t node = 0; node < n; node++) {
        const Joint *joint = basis_joint_at(basis, node);
        row_sum_add(&sum, (int)(joint ? joint->left : node), joint ? joint->left_share : 1);
        if (joint)
            row_sum_add(&sum, (int)joint->right, 1 - joint->left_share);
        row_sum_store(&sum, matrix, (int)node);
    }
    return matrix;
}

const Joint *basis_joint_at(const Basis *basis, size_t node) {
    for (size_t j = 0; j < basis->joint_count; j++)
        if (node == basis->joints[j].left || node == basis->joints[j].right)
            return &basis->joints[j];
    return NULL;
}

const double *basis_distinct(const Basis *basis, Arena *arena, size_t *count) {
    *count = basis_distinct_count(basis);
    if (basis->joint_count == 0)
        return basis->shown ? basis->shown : basis->nodes;
    double *distinct = ARENA_NEW(arena, double, *count);
    for (size_t i = 0, kept = 0; distinct && i < basis->count[SITE_NODES]; i++) {
        const Joint *joint = basis_joint_at(basis, i);
        if (!joint || joint->left != i)
            distinct[kept++] = basis->nodes[i];
    }
    return distinct;
}

size_t basis_locate(const double *sorted, size_t count, double x) {
    size_t low = 0;
    while (count - low > 1) {
        size_t middle = low + (count - low) / 2;
        if (sorted[middle] <= x)
            low = middle;
        else
            count = middle;
    }
    return low;
}
