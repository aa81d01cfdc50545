/* Trigonometric polynomials on a periodic axis.
 *
 * To be read anywhere in O(1), a long one is sampled four times as finely by FFT, and those samples
 * are interpolated locally. With 32 of them the error is under 1e-14 even in the Nyquist mode. */
#include "solvers/space/circle.h"

#include <math.h>
#include <string.h>

enum { LONG = 256, OVERSAMPLING = 4, WINDOW = 32 };

typedef struct {
    Circle site[2], fine;
    double binomial[WINDOW]; /* with alternating signs: barycentric weights of an even grid */
} Circles;

static size_t points_at(int level, bool periodic) {
    (void)periodic;
    return basis_gentle_size(level + 2);
}

static bool build(Basis *basis) {
    size_t n = basis->count[SITE_NODES];
    basis->count[SITE_SECOND] = basis->grid.dealias == DEALIAS_THREE_HALVES ? n + (n + 1) / 2 : n;
    basis->at[SITE_SECOND] = ARENA_NEW(basis->arena, double, basis->count[SITE_SECOND]);
    basis->sample_count = n > LONG ? size_product(n, OVERSAMPLING) : n;
    basis->widest = n > LONG ? WINDOW : n;
    Circles *own = basis->own = ARENA_NEW(basis->arena, Circles, 1);
    if (basis->arena->failed)
        return false;
    for (Site site = SITE_NODES; site <= SITE_SECOND; site++)
        for (size_t i = 0; i < basis->count[site]; i++)
            basis->at[site][i] = basis->axis.from +
                                 axis_length(&basis->axis) * (double)i / (double)basis->count[site];
    own->binomial[0] = 1;
    for (int k = 1; k < WINDOW; k++)
        own->binomial[k] = -own->binomial[k - 1] * (WINDOW - k) / k;
    return circle_init(&own->site[SITE_NODES], basis->arena, n, axis_length(&basis->axis));
}

static const Circle *ready(const Basis *basis, Circle *circle, size_t points) {
    return circle->fft.inverse ||
                   circle_init(circle, basis->arena, points, axis_length(&basis->axis))
               ? circle
               : NULL;
}

static const Circle *load(const Basis *basis, const double *values) {
    const Circle *circle = &((Circles *)basis->own)->site[SITE_NODES];
    memcpy(circle->fft.values, values, circle->fft.points * sizeof *values);
    return circle;
}

static bool sample(const Basis *basis, const double *values, int order, double *samples) {
    if (order == 0 && basis->sample_count == basis->count[SITE_NODES])
        return memcpy(samples, values, basis->sample_count * sizeof *samples);
    const Circle *fine = ready(basis, &((Circles *)basis->own)->fine, basis->sample_count);
    if (!fine)
        return false;
    circle_resample(load(basis, values), order, SIZE_MAX, fine);
    return memcpy(samples, fine->fft.values, basis->sample_count * sizeof *samples);
}

/* Column j is what becomes of a unit spike at point j. Between the sites, dealiasing acts. */
static const Sparse *derivative(const Basis *basis, Site from, Site to, int order) {
    Circles *own = basis->own;
    const Circle *source = ready(basis, &own->site[from], basis->count[from]);
    const Circle *target = ready(basis, &own->site[to], basis->count[to]);
    Sparse *matrix = sparse_new_full(basis->arena, basis->count[to], basis->count[from]);
    size_t keep = from == to ? SIZE_MAX : fourier_kept(&basis->grid, to == SITE_NODES);
    for (size_t j = 0, n = basis->count[from]; source && target && matrix && j < n; j++) {
        memset(source->fft.values, 0, n * sizeof(double));
        source->fft.values[j] = 1;
        circle_resample(source, order, keep, target);
        for (size_t i = 0; i < basis->count[to]; i++)
            matrix->value[i * n + j] = target->fft.values[i];
    }
    return source && target ? matrix : NULL;
}

size_t fourier_kept(const Grid *grid, bool after_product) {
    if (grid->dealias == DEALIAS_THREE_HALVES)
        return (grid->points + 1) / 2;
    return grid->dealias == DEALIAS_TWO_THIRDS && after_product ? (grid->points + 2) / 3 : SIZE_MAX;
}

static void weigh(const Basis *basis, double x, Weights *weights) {
    const Circles *own = basis->own;
    size_t count = basis->sample_count;
    double place = fmax((x - basis->axis.from) / axis_length(&basis->axis) * (double)count, 0);
    if (count == basis->count[SITE_NODES]) {
        *weights = (Weights){0, count, weights->weight};
        circle_weights(count, place, weights->weight);
        return;
    }
    const int behind = WINDOW / 2 - 1;
    double within = fmax(place - floor(place), 1e-30);
    *weights = (Weights){((size_t)place + count - behind) % count, WINDOW, weights->weight};
    double sum = 0;
    for (int k = 0; k < WINDOW; k++)
        sum += weights->weight[k] = own->binomial[k] / (within - (k - behind));
    for (int k = 0; k < WINDOW; k++)
        weights->weight[k] /= sum;
}

static double tail(const Basis *basis, const double *values) {
    return circle_tail(load(basis, values));
}

const Space SPACE_FOURIER = {.name = "fourier",
                             .summary = "Trigonometric collocation on a periodic axis, by FFT",
                             .periodic = true,
                             .levels = 25,
                             .points_at = points_at,
                             .build = build,
                             .derivative = derivative,
                             .weigh = weigh,
                             .sample = sample,
                             .tail = tail};
