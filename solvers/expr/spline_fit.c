/* The slopes s of a cubic spline, whose chords have lengths h and slopes d, make its second
 * derivative continuous:
 *
 *   h[i] s[i-1] + 2 (h[i-1] + h[i]) s[i] + h[i-1] s[i+1] = 3 (h[i] d[i-1] + h[i-1] d[i]).
 *
 * The inner rows are diagonally dominant. They are solved for the data, and once each for a unit
 * slope at either end; the conditions at the ends then fix those two slopes. */
#include "solvers/expr/spline.h"

#include <math.h>
#include <string.h>

typedef struct {
    const double *x;
    size_t last;
    bool periodic;
    double *pivots, *from_left, *from_right; /* the same for every line of an axis */
    double *d, *s;
} Fit;

static double chord(const Fit *fit, size_t i) {
    return fit->x[i + 1] - fit->x[i];
}

/* s holds the slopes at the ends, and between them the right sides. */
static void solve_inner(const Fit *fit, double *s) {
    for (size_t i = 1; i < fit->last; i++)
        s[i] = (s[i] - chord(fit, i) * s[i - 1]) / fit->pivots[i];
    for (size_t i = fit->last - 1; i > 0; i--)
        s[i] -= chord(fit, i - 1) / fit->pivots[i] * s[i + 1];
}

static void factorise(const Fit *fit) {
    double carried = 0;
    for (size_t i = 1; i < fit->last; i++) {
        fit->pivots[i] = 2 * (chord(fit, i - 1) + chord(fit, i)) - chord(fit, i) * carried;
        carried = chord(fit, i - 1) / fit->pivots[i];
    }
    fit->from_left[0] = fit->from_right[fit->last] = 1;
    solve_inner(fit, fit->from_left);
    solve_inner(fit, fit->from_right);
}

/* How far the slopes miss the condition at one end, if the chords' slopes count `data` times. With
 * no knot at the second point, the first two pieces share their third derivative; through three
 * points, that is 0. */
static double end_residual(const Fit *fit, const double *s, double data, bool is_right) {
    size_t n = fit->last;
    const double *d = fit->d;
    if (fit->periodic && is_right)
        return s[0] - s[n];
    if (fit->periodic)
        return (2 * s[0] + s[1] - 3 * data * d[0]) * chord(fit, n - 1) +
               (2 * s[n] + s[n - 1] - 3 * data * d[n - 1]) * chord(fit, 0);
    size_t outer = is_right ? n - 1 : 0;
    size_t inner = is_right ? n - 2 : 1;
    double ratio = n > 2 ? chord(fit, outer) / chord(fit, inner) : 0;
    return s[outer] + s[outer + 1] - 2 * data * d[outer] -
           ratio * ratio * (s[inner] + s[inner + 1] - 2 * data * d[inner]);
}

static void find_slopes(const Fit *fit) {
    double *s = fit->s;
    size_t n = fit->last;
    s[0] = s[n] = n == 1 ? fit->d[0] : 0;
    if (n == 1)
        return;
    for (size_t i = 1; i < n; i++)
        s[i] = 3 * (chord(fit, i) * fit->d[i - 1] + chord(fit, i - 1) * fit->d[i]);
    solve_inner(fit, s);
    double a[2][3];
    for (int end = 0; end < 2; end++) {
        a[end][0] = end_residual(fit, fit->from_left, 0, end);
        a[end][1] = end_residual(fit, fit->from_right, 0, end);
        a[end][2] = -end_residual(fit, s, 1, end);
    }
    double determinant = a[0][0] * a[1][1] - a[0][1] * a[1][0];
    double left = (a[0][2] * a[1][1] - a[0][1] * a[1][2]) / determinant;
    double right = (a[0][0] * a[1][2] - a[0][2] * a[1][0]) / determinant;
    for (size_t i = 0; i <= n; i++)
        s[i] += left * fit->from_left[i] + right * fit->from_right[i];
}

static void fit_line(const Fit *fit, double *line, size_t stride) {
    if (fit->periodic)
        line[2 * fit->last * stride] = line[0];
    for (size_t i = 0; i < fit->last; i++)
        fit->d[i] = (line[2 * (i + 1) * stride] - line[2 * i * stride]) / chord(fit, i);
    find_slopes(fit);
    for (size_t i = 0; i <= fit->last; i++)
        line[(2 * i + 1) * stride] = fit->s[i];
}

/* Every line is fitted, those of slopes along the earlier axes too; that gives the mixed ones. */
static bool fit_axis(const Spline *spline, size_t axis) {
    Arena scratch = {0};
    size_t count = spline->axes[axis].count;
    size_t stride = spline->stride[axis];
    double *work = ARENA_NEW(&scratch, double, 5 * count);
    if (!work)
        return false;
    Fit fit = {spline->axes[axis].at, count - 1,        spline->periodic[axis], work,
               work + count,          work + 2 * count, work + 3 * count,       work + 4 * count};
    factorise(&fit);
    for (size_t block = 0; block < spline_size(spline); block += 2 * count * stride)
        for (size_t k = 0; k < stride; k++)
            fit_line(&fit, spline->nodes + block + k, stride);
    arena_release(&scratch);
    return true;
}

static void spread_values(const Spline *spline, const Table *table, const double *values) {
    for (size_t point = 0; point < table->size; point++) {
        size_t place = 0;
        for (size_t a = table->rank, rest = point; a-- > 0; rest /= table->axes[a].count)
            place += 2 * (rest % table->axes[a].count) * spline->stride[a];
        spline->nodes[place] = values[point];
    }
}

/* The sum of the sizes of the terms at one point, each slope times a third of the longer chord. */
static double sum_terms(const Spline *spline, size_t place, size_t axis) {
    if (axis == spline->rank)
        return fabs(spline->nodes[place]);
    const TableAxis *along = &spline->axes[axis];
    size_t i = place / spline->stride[axis] / 2 % along->count;
    double reach = fmax(i ? along->at[i] - along->at[i - 1] : 0,
                        i + 1 < along->count ? along->at[i + 1] - along->at[i] : 0);
    return sum_terms(spline, place, axis + 1) +
           reach / 3 * sum_terms(spline, place + spline->stride[axis], axis + 1);
}

/* A piece lies within the hull of its Bezier points. */
static void find_bounds(Spline *spline, size_t place, size_t axis) {
    if (axis < spline->rank) {
        for (size_t i = 0; i < spline->axes[axis].count; i++)
            find_bounds(spline, place + 2 * i * spline->stride[axis], axis + 1);
        return;
    }
    double value = spline->nodes[place];
    double slack = sum_terms(spline, place, 0) - fabs(value);
    spline->low = fmin(spline->low, value - slack);
    spline->high = fmax(spline->high, value + slack);
}

size_t spline_size(const Spline *spline) {
    size_t size = 1;
    for (size_t a = 0; a < spline->rank; a++)
        size = size_product(size, 2 * spline->axes[a].count);
    return size;
}

bool spline_fit(Arena *arena, Spline *spline, const Table *table, const double *values) {
    for (size_t a = spline->rank, stride = 1; a-- > 0; stride *= 2 * spline->axes[a].count)
        spline->stride[a] = stride;
    spline->nodes = ARENA_NEW(arena, double, spline_size(spline));
    spline->miss = ARENA_NEW(arena, SplineMiss, 1);
    if (!spline->nodes || !spline->miss)
        return false;
    spread_values(spline, table, values);
    for (size_t a = 0; a < spline->rank; a++)
        if (!fit_axis(spline, a))
            return false;
    spline->low = INFINITY;
    spline->high = -INFINITY;
    find_bounds(spline, 0, 0);
    return true;
}
