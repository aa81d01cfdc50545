/* The polynomial through all of any nodes, in barycentric form. On most nodes it does not converge,
 * so it is for sampled functions only, and no equation is solved on it. */
#include "solvers/space/basis.h"

#include <math.h>

static size_t points_at(int level, bool periodic) {
    (void)periodic;
    return 3 + 2 * (size_t)level;
}

/* The product of x less each node but one, as a fraction and a power of two. */
static double nodal_product(const Basis *basis, double x, size_t without, int *exponent) {
    double product = 1;
    *exponent = 0;
    for (size_t k = 0; k < basis->count[SITE_NODES]; k++) {
        int more = 0;
        product = frexp(k == without ? product : product * (x - basis->nodes[k]), &more);
        *exponent += more;
    }
    return product;
}

/* Each weight is 2^exponent / (its nodal product). */
typedef struct {
    double *weight;
    int exponent;
} Barycentre;

static bool build(Basis *basis) {
    size_t n = basis->widest = basis->count[SITE_NODES];
    const Axis *axis = &basis->axis;
    Barycentre own = {.weight = ARENA_NEW(basis->arena, double, n)};
    for (size_t j = 0; j < n; j++)
        basis->nodes[j] = basis->grid.nodes ? basis->grid.nodes[j]
                          : j + 1 == n
                              ? axis->to
                              : axis->from + axis_length(axis) * (double)j / (double)(n - 1);
    nodal_product(basis, basis->nodes[n / 2], n / 2, &own.exponent);
    for (size_t j = 0; own.weight && j < n; j++) {
        int exponent = 0;
        double product = nodal_product(basis, basis->nodes[j], j, &exponent);
        own.weight[j] = ldexp(1 / product, own.exponent - exponent);
    }
    basis->own = arena_copy(basis->arena, &own, 1, sizeof own);
    return !basis->arena->failed;
}

/* Each order from the one before; a row adds up to 0, which gives its diagonal. */
static const Sparse *derivative(const Basis *basis, Site from, Site to, int order) {
    (void)from, (void)to;
    size_t n = basis->count[SITE_NODES];
    const double *weight = ((const Barycentre *)basis->own)->weight;
    Sparse *matrix = sparse_new_full(basis->arena, n, n);
    for (size_t i = 0; matrix && i < n && (size_t)order < n; i++) {
        double *row = matrix->value + i * n;
        row[i] = 1;
        for (int m = 1; m <= order; m++) {
            double diagonal = row[i];
            row[i] = 0;
            for (size_t j = (i + 1) % n; j != i; j = (j + 1) % n) {
                row[j] = m * (weight[j] / weight[i] * diagonal - row[j]) /
                         (basis->nodes[i] - basis->nodes[j]);
                row[i] -= row[j];
            }
        }
    }
    return matrix;
}

/* The first barycentric form, which unlike the second stays stable beyond the nodes. */
static void weigh(const Basis *basis, double x, Weights *weights) {
    const Barycentre *own = basis->own;
    size_t n = basis->count[SITE_NODES];
    size_t below = basis_locate(basis->nodes, n, x);
    if (x == basis->nodes[below]) {
        *weights = (Weights){below, 1, weights->weight};
        weights->weight[0] = 1;
        return;
    }
    int exponent = 0;
    double product = nodal_product(basis, x, n, &exponent);
    *weights = (Weights){0, n, weights->weight};
    for (size_t j = 0; j < n; j++)
        weights->weight[j] =
            ldexp(product * own->weight[j], exponent - own->exponent) / (x - basis->nodes[j]);
}

const Space SPACE_LAGRANGE = {.name = "lagrange",
                              .summary = "The polynomial through any nodes; for evaluate only",
                              .uneven = true,
                              .levels = 16,
                              .points_at = points_at,
                              .build = build,
                              .derivative = derivative,
                              .weigh = weigh};
