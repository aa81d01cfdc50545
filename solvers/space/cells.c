/* Equal cells, with a value at the centre of each. The schemes themselves are in solvers/laws; here
 * is only how to read between the values, which is as finite differences do. */
#include "solvers/space/basis.h"

#include <math.h>

static size_t points_at(int level, bool periodic) {
    (void)periodic;
    return 2 * basis_gentle_size(level);
}

static bool build(Basis *basis) {
    size_t n = basis->count[SITE_NODES];
    double h = axis_length(&basis->axis) / (double)n;
    for (size_t i = 0; i < n; i++)
        basis->nodes[i] =
            basis->axis.from + axis_length(&basis->axis) * ((double)i + 0.5) / (double)n;
    Axis centres = basis->axis;
    centres.from += h / 2;
    centres.to += centres.periodic ? h / 2 : -h / 2;
    const Space *differences =
        basis->grid.space->order > 2 && !basis->grid.rough ? &SPACE_FD6 : &SPACE_FD2;
    const Basis *own = basis->own =
        basis_new(basis->arena, &centres, &(Grid){differences, .points = n});
    basis->widest = own ? own->widest : 0;
    return own;
}

static const Sparse *derivative(const Basis *basis, Site from, Site to, int order) {
    return basis_derivative(basis->own, from, to, order);
}

/* Beside a jump only a line does not overshoot. */
static void weigh(const Basis *basis, double x, Weights *weights) {
    const Basis *own = basis->own;
    size_t n = basis->count[SITE_NODES];
    if (basis->axis.periodic && x < own->axis.from)
        x += axis_length(&basis->axis);
    if (!basis->grid.rough) {
        own->grid.space->weigh(own, x, weights);
        return;
    }
    size_t cell = basis_locate(basis->nodes, n - !basis->axis.periodic, x);
    double share = (x - basis->nodes[cell]) * (double)n / axis_length(&basis->axis);
    *weights = (Weights){cell, 2, weights->weight};
    weights->weight[1] = fmin(fmax(share, 0), 1);
    weights->weight[0] = 1 - weights->weight[1];
}

#define CELLS                                                                                      \
    .periodic = true, .bounded = true, .cells = true, .levels = 29, .points_at = points_at,        \
    .build = build, .derivative = derivative, .weigh = weigh

const Space SPACE_MUSCL = {"muscl", "Conservative; limited lines in cells, and the HLL flux", 2,
                           CELLS};
const Space SPACE_WENO5 = {
    "weno5", "Conservative; Jiang-Shu weights with local Lax-Friedrichs splitting", 5, CELLS};
