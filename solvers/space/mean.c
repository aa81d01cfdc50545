#include "solvers/space/mean.h"

#include "solvers/linalg/vector.h"

/* Gauss's rule of five points, on [0, 1]. */
static const double NODES[] = {0.046910077030668004, 0.23076534494715845, 0.5, 0.7692346550528415,
                               0.953089922969332};
static const double WEIGHTS[] = {0.11846344252809454, 0.23931433524968324, 0.28444444444444444,
                                 0.23931433524968324, 0.11846344252809454};

/* No basis has more than half a wave between two nodes. */
static void integrate_cell(const Basis *basis, size_t cell, Weights *weights, double *shares) {
    double width = basis_cell_end(basis, cell) - basis->nodes[cell];
    for (size_t q = 0; width > 0 && q < sizeof NODES / sizeof *NODES; q++) {
        basis->grid.space->weigh(basis, basis->nodes[cell] + NODES[q] * width, weights);
        for (size_t k = 0; k < weights->count; k++)
            shares[(weights->first + k) % basis->sample_count] +=
                WEIGHTS[q] * width / axis_length(&basis->axis) * weights->weight[k];
    }
}

/* For a trigonometric series the trapezoidal rule is exact. */
static double *shares_along(const Basis *basis, Arena *arena) {
    size_t n = basis->count[SITE_NODES];
    double *shares = ARENA_NEW(arena, double, n);
    Weights weights = {.weight = ARENA_NEW(arena, double, basis->widest)};
    if (arena->failed)
        return NULL;
    if (basis->grid.space == &SPACE_FOURIER) {
        vector_fill(shares, 1 / (double)n, n);
    } else if (basis->grid.space->symmetry) {
        vector_fill(shares, 1 / (double)(n - 1), n);
        shares[0] = shares[n - 1] = shares[0] / 2;
    } else {
        for (size_t cell = 0; cell < n; cell++)
            integrate_cell(basis, cell, &weights, shares);
    }
    return shares;
}

const double *box_mean_weights(const Box *box) {
    double *weights = ARENA_NEW(box->arena, double, box->points);
    if (weights)
        vector_fill(weights, 1, box->points);
    for (int a = 0; weights && a < box->dimensions; a++) {
        const double *shares = shares_along(box->basis[a], box->arena);
        if (!shares)
            return NULL;
        for (size_t i = 0; i < box->points; i++)
            weights[i] *= shares[extents_index(box->extents, i, a)];
    }
    return weights;
}
