#include "solvers/space/basis.h"

#include <string.h>

static const Space *const SPACES[] = {&SPACE_FOURIER, &SPACE_CHEBYSHEV, &SPACE_FD2, &SPACE_FD4,
                                      &SPACE_FD6};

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
    return grid->space->build(basis) ? basis : NULL;
}

static const Sparse *end_row(Basis *basis, Site end, int order) {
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

void basis_join(const Basis *basis, double *values) {
    for (size_t j = 0; j < basis->joint_count; j++) {
        const Joint *joint = &basis->joints[j];
        values[joint->left] = values[joint->right] = joint->left_share * values[joint->left] +
                                                     (1 - joint->left_share) * values[joint->right];
    }
}

size_t *basis_distinct(const Basis *basis, Arena *arena, size_t *count) {
    size_t *indices = ARENA_NEW(arena, size_t, basis->count[SITE_NODES]);
    *count = 0;
    for (size_t i = 0, j = 0; indices && i < basis->count[SITE_NODES]; i++) {
        if (j < basis->joint_count && basis->joints[j].left == i)
            j++;
        else
            indices[(*count)++] = i;
    }
    return indices;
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
