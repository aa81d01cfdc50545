/* Chebyshev polynomials in s, on an axis that runs to infinity:
 *     s = (x - a - L) / (x - a + L) beyond a finite end a,   s = x / sqrt(x^2 + L^2) with none.
 * L is the reach of the axis's finite stretch, within which half of the nodes lie. The function
 * must have a limit at infinity. */
#include "solvers/linalg/row_sum.h"
#include "solvers/space/basis.h"

static const double FAR = 1e15; /* in units of L: where data are read for a node at infinity */

static bool is_whole_line(const Axis *axis) {
    return axis->endless[SIDE_LOW] && axis->endless[SIDE_HIGH];
}

/* L, negative if the finite end is the upper one. */
static double reach(const Axis *axis) {
    return axis_length(axis) * (is_whole_line(axis) ? 0.5 : axis->endless[SIDE_LOW] ? -1 : 1);
}

static double origin(const Axis *axis) {
    return axis->endless[SIDE_HIGH] ? axis->to - reach(axis) : axis->to;
}

static double position_of(const Axis *axis, double s) {
    double outward = reach(axis) > 0 ? s : -s;
    return origin(axis) + reach(axis) * (is_whole_line(axis) ? s / sqrt((1 - s) * (1 + s))
                                                             : (1 + outward) / (1 - outward));
}

static double unit_of(const Axis *axis, double x) {
    double y = fmax(fmin((x - origin(axis)) / reach(axis), FAR), -FAR);
    return is_whole_line(axis) ? y / hypot(y, 1) : copysign(1, reach(axis)) * (y - 1) / (y + 1);
}

/* The Taylor coefficients of s about a finite x, from the first on. */
static void expand_map(const Axis *axis, double x, double series[BASIS_CACHED_ORDERS]) {
    double length = reach(axis);
    double d = x - origin(axis);
    double q = d * d + length * length;
    double slope = length * length / (q * sqrt(q));
    double before = 0;
    series[0] = 0;
    for (int n = 1; n < BASIS_CACHED_ORDERS; n++) {
        series[n] =
            is_whole_line(axis) ? slope / n : 2 * fabs(length) * pow(-1 / (d + length), n + 1);
        double next = -((2 * n + 1) * d * slope + (n + 1) * before) / (n * q);
        before = slope;
        slope = next;
    }
}

/* Faa di Bruno: the derivative of order k in x is the sum of factor[j] times that of order j in s.
 */
static void chain_factors(const Axis *axis, double x, int k, double factor[BASIS_CACHED_ORDERS]) {
    double series[BASIS_CACHED_ORDERS];
    double power[BASIS_CACHED_ORDERS] = {tgamma(k + 1)};
    expand_map(axis, x, series);
    for (int j = 1; j <= k; j++) {
        for (int n = k; n >= 0; n--) {
            power[n] = 0;
            for (int m = 1; m <= n; m++)
                power[n] += series[m] * power[n - m] / j;
        }
        factor[j] = power[k];
    }
}

static bool build(Basis *basis) {
    const Axis *axis = &basis->axis;
    Grid grid = basis->grid;
    grid.space = &SPACE_CHEBYSHEV;
    size_t n = basis->widest = grid.points;
    Basis *unit = basis->unmapped = basis_new(basis->arena, &(Axis){.from = -1, .to = 1}, &grid);
    double *at = basis->at[SITE_NODES] = ARENA_NEW(basis->arena, double, n);
    double *shown = ARENA_NEW(basis->arena, double, n);
    if (basis->arena->failed)
        return false;
    for (size_t i = 0; i < n; i++) {
        basis->nodes[i] = position_of(axis, unit->nodes[i]);
        at[i] = isfinite(basis->nodes[i]) ? basis->nodes[i]
                                          : copysign(FAR * reach(axis), basis->nodes[i]);
        shown[i] = position_of(axis, (unit->shown ? unit->shown : unit->nodes)[i]);
    }
    basis->at[SITE_LOW] = at;
    basis->at[SITE_HIGH] = at + n - 1;
    basis->shown = shown + axis->endless[SIDE_LOW];
    basis->shown_count = n - axis->endless[SIDE_LOW] - axis->endless[SIDE_HIGH];
    return true;
}

static const Sparse *derivative(const Basis *basis, Site from, Site to, int order) {
    size_t n = basis->grid.points;
    if (order == 0)
        return sparse_new_identity(basis->arena, n);
    Sparse *matrix = order < BASIS_CACHED_ORDERS ? sparse_new_full(basis->arena, n, n) : NULL;
    for (size_t i = 0; matrix && i < n; i++) {
        double factor[BASIS_CACHED_ORDERS] = {0};
        if (isfinite(basis->nodes[i]))
            chain_factors(&basis->axis, basis->nodes[i], order, factor);
        for (int j = 1; j <= order; j++) {
            const Sparse *in_s = basis_derivative(basis->unmapped, from, to, j);
            if (!in_s)
                return NULL;
            for (size_t k = 0; k < n; k++)
                matrix->value[i * n + k] += factor[j] * in_s->value[i * n + k];
        }
    }
    return matrix;
}

static void weigh(const Basis *basis, double x, Weights *weights) {
    SPACE_CHEBYSHEV.weigh(basis->unmapped, unit_of(&basis->axis, x), weights);
}

static double tail(const Basis *basis, const double *values) {
    return SPACE_CHEBYSHEV.tail(basis->unmapped, values);
}

const Space SPACE_MAPPED = {.name = "chebyshev",
                            .bounded = true,
                            .build = build,
                            .derivative = derivative,
                            .weigh = weigh,
                            .tail = tail};
