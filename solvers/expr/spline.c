/* The values and the ranges of a spline. */
#include "solvers/expr/spline.h"

#include "solvers/expr/interval.h"

#include <math.h>

static const double ROUNDING = 1e-5, REACH = 1e-3; /* of an axis */

enum { MOST_CELLS = 64 }; /* that one range looks into */

/* What a cell's nodes count for along one axis. With the rise in place of the second value, level
 * data give level values, to the last bit. */
typedef struct {
    double value, rise, left_slope, right_slope;
} Weights;

static Weights weigh(const TableAxis *axis, size_t cell, int order, double x) {
    double h = axis->at[cell + 1] - axis->at[cell];
    double s = (x - axis->at[cell]) / h;
    switch (order) {
    case 0:
        return (Weights){1, s * s * (3 - 2 * s), h * s * (1 - s) * (1 - s), h * s * s * (s - 1)};
    case 1: return (Weights){0, 6 * s * (1 - s) / h, (1 - s) * (1 - 3 * s), s * (3 * s - 2)};
    case 2: return (Weights){0, (6 - 12 * s) / h / h, (6 * s - 4) / h, (6 * s - 2) / h};
    case 3: return (Weights){0, -12 / h / h / h, 6 / h / h, 6 / h / h};
    default: return (Weights){0};
    }
}

static double contract(const Spline *spline, const Weights weights[], size_t axis,
                       const double *corner) {
    double v[4];
    for (size_t k = 0; k < 4; k++) {
        const double *node = corner + k * spline->stride[axis];
        v[k] = axis + 1 < spline->rank ? contract(spline, weights, axis + 1, node) : *node;
    }
    const Weights *w = &weights[axis];
    return w->value * v[0] +
           (w->rise * (v[2] - v[0]) + w->left_slope * v[1] + w->right_slope * v[3]);
}

static size_t find_cell(const TableAxis *axis, double x) {
    return table_locate(&(TableAxis){.at = axis->at, .count = axis->count - 1}, x);
}

static double wrap(const TableAxis *axis, double x) {
    double period = axis->at[axis->count - 1] - axis->at[0];
    return x - period * floor((x - axis->at[0]) / period);
}

static Interval widen(const TableAxis *axis, double part) {
    double first = axis->at[0];
    double last = axis->at[axis->count - 1];
    double margin = part * (last - first);
    return (Interval){first - margin, last + margin, false};
}

bool spline_covers(const TableAxis *axis, double x) {
    return interval_holds(widen(axis, ROUNDING), x);
}

double spline_value(const Spline *spline, const uint8_t order[], const double at[]) {
    Weights weights[TABLE_MAX_RANK] = {{0}};
    const double *corner = spline->nodes;
    for (size_t a = 0; a < spline->rank; a++) {
        const TableAxis *axis = &spline->axes[a];
        double x = spline->periodic[a] ? wrap(axis, at[a]) : at[a];
        if (!interval_holds(widen(axis, REACH), x)) {
            if (isfinite(x))
                *spline->miss = (SplineMiss){true, a, x};
            return NAN;
        }
        size_t cell = find_cell(axis, x);
        weights[a] = weigh(axis, cell, order[a], x);
        corner += 2 * cell * spline->stride[a];
    }
    return contract(spline, weights, 0, corner);
}

typedef struct {
    const Spline *spline;
    const uint8_t *order;
    Interval box[TABLE_MAX_RANK];
    Weights weights[TABLE_MAX_RANK];
    Interval range;
} Hull;

/* The Bezier points of a cubic on [a, b] are p(a), p(a) + (b - a) p'(a)/3, and so from b. */
static Weights weigh_control(const TableAxis *axis, size_t cell, int order, double x, double step) {
    Weights w = weigh(axis, cell, order, x);
    Weights slope = weigh(axis, cell, order + 1, x);
    return (Weights){w.value, w.rise + step * slope.rise, w.left_slope + step * slope.left_slope,
                     w.right_slope + step * slope.right_slope};
}

static void enclose(Hull *hull, size_t a, const double *corner) {
    const Spline *spline = hull->spline;
    if (a == spline->rank) {
        double point = contract(spline, hull->weights, 0, corner);
        hull->range.low = fmin(hull->range.low, point);
        hull->range.high = fmax(hull->range.high, point);
        return;
    }
    const TableAxis *axis = &spline->axes[a];
    Interval side = hull->box[a];
    size_t first = find_cell(axis, side.low);
    size_t last = find_cell(axis, side.high);
    for (size_t cell = first; cell <= last; cell++) {
        double low = cell == first ? side.low : axis->at[cell];
        double high = cell == last ? side.high : axis->at[cell + 1];
        const double steps[] = {0, (high - low) / 3, (low - high) / 3, 0};
        for (int k = 0; k < (low < high ? 4 : 1); k++) {
            hull->weights[a] =
                weigh_control(axis, cell, hull->order[a], k < 2 ? low : high, steps[k]);
            enclose(hull, a + 1, corner + 2 * cell * spline->stride[a]);
        }
    }
}

/* The part of an interval that the spline reaches. */
static Interval clip(const Spline *spline, size_t a, Interval side) {
    const TableAxis *axis = &spline->axes[a];
    Interval ends = {axis->at[0], axis->at[axis->count - 1], side.broken};
    if (spline->periodic[a] && !isnan(side.low)) {
        Interval turned = {wrap(axis, side.low), wrap(axis, side.high), side.broken};
        return side.high - side.low < ends.high - ends.low && turned.low <= turned.high ? turned
                                                                                        : ends;
    }
    Interval most = widen(axis, REACH);
    if (!(side.low <= most.high && side.high >= most.low))
        return (Interval){NAN, NAN, true};
    return (Interval){fmax(side.low, most.low), fmin(side.high, most.high),
                      side.broken || side.low < most.low || side.high > most.high};
}

Interval spline_range(const Spline *spline, const uint8_t order[], const Interval box[]) {
    Hull hull = {spline, order, .range = {INFINITY, -INFINITY, false}};
    size_t cells = 1;
    bool is_bounded = true; /* by low and high */
    for (size_t a = 0; a < spline->rank; a++) {
        const TableAxis *axis = &spline->axes[a];
        Interval side = hull.box[a] = clip(spline, a, box[a]);
        if (isnan(side.low))
            return side;
        size_t spanned = find_cell(axis, side.high) - find_cell(axis, side.low) + 1;
        cells = size_product(cells, a > 0 && side.low < side.high ? 4 * spanned : spanned);
        hull.range.broken |= side.broken || (order[a] >= 3 && spanned > 1);
        is_bounded &=
            !order[a] && side.low >= axis->at[0] && side.high <= axis->at[axis->count - 1];
    }
    if (cells <= MOST_CELLS)
        enclose(&hull, 0, spline->nodes);
    else if (is_bounded)
        return (Interval){spline->low, spline->high, hull.range.broken};
    return cells <= MOST_CELLS ? hull.range : (Interval){-INFINITY, INFINITY, hull.range.broken};
}
