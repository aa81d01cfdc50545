/* Trigonometric polynomials through evenly spaced nodes.
 *
 * To be read anywhere in O(1), the polynomial is sampled four times as finely by FFT, and those
 * samples are interpolated locally. With 32 of them the error is under 1e-14 even in the Nyquist
 * mode. */
#include "solvers/space/basis.h"
#include "solvers/space/fft.h"

#include <math.h>
#include <string.h>

enum { OVERSAMPLING = 4, WINDOW = 32 };

typedef struct {
    Fft coarse, fine;
    double binomial[WINDOW]; /* with alternating signs: barycentric weights of an even grid */
} Transforms;

static size_t points_at(int level, bool periodic) {
    (void)periodic;
    return basis_gentle_size(level + 2);
}

static bool build(Basis *basis) {
    size_t n = basis->count[SITE_NODES];
    for (size_t i = 0; i < n; i++)
        basis->nodes[i] = basis->axis.from + axis_length(&basis->axis) * (double)i / (double)n;
    basis->sample_count = size_product(n, OVERSAMPLING);
    basis->widest = WINDOW;
    Transforms *own = basis->own = ARENA_NEW(basis->arena, Transforms, 1);
    if (!own)
        return false;
    own->binomial[0] = 1;
    for (int k = 1; k < WINDOW; k++)
        own->binomial[k] = -own->binomial[k - 1] * (WINDOW - k) / k;
    return fft_init(&own->coarse, basis->arena, n);
}

static const double *transform(const Basis *basis, const double *values) {
    Fft *fft = &((Transforms *)basis->own)->coarse;
    memcpy(fft->values, values, fft->points * sizeof *values);
    fft_forward(fft, fft->values);
    return fft->spectrum;
}

/* Leaves in target->values the derivative, at the target's points. On a finer grid the Nyquist mode
 * is split in halves. */
static void resample(const Basis *basis, const double *values, int order, const Fft *target) {
    size_t n = basis->count[SITE_NODES];
    const double *spectrum = transform(basis, values);
    for (size_t m = 0; m < target->modes; m++) {
        double factor = 0;
        double re = 0;
        double im = 0;
        if (2 * m <= n) {
            factor = fft_symbol(m, n, axis_length(&basis->axis), order) / (double)n;
            factor /= 2 * m == n && target->points > n ? 2 : 1;
            re = spectrum[2 * m];
            im = spectrum[2 * m + 1];
        }
        target->spectrum[2 * m] = factor * (order % 2 ? -im : re);
        target->spectrum[2 * m + 1] = factor * (order % 2 ? re : im);
    }
    fft_inverse(target, target->values);
}

static bool sample(const Basis *basis, const double *values, int order, double *samples) {
    Fft *fine = &((Transforms *)basis->own)->fine;
    if (!fine->inverse && !fft_init(fine, basis->arena, basis->sample_count))
        return false;
    resample(basis, values, order, fine);
    return memcpy(samples, fine->values, basis->sample_count * sizeof *samples);
}

/* The circulant whose first column is the derivative of a unit spike. */
static const Sparse *derivative(const Basis *basis, Site from, Site to, int order) {
    (void)from;
    size_t n = basis->count[to];
    const Fft *fft = &((Transforms *)basis->own)->coarse;
    Sparse *matrix = sparse_new(basis->arena, n, n, size_product(n, n));
    if (!matrix)
        return NULL;
    matrix->value[0] = 1;
    resample(basis, matrix->value, order, fft);
    for (size_t i = 0; i < n; i++) {
        matrix->start[i + 1] = (int)((i + 1) * n);
        for (size_t j = 0; j < n; j++) {
            matrix->column[i * n + j] = (int)j;
            matrix->value[i * n + j] = fft->values[i >= j ? i - j : n + i - j];
        }
    }
    return matrix;
}

static void weigh(const Basis *basis, double x, Weights *weights) {
    const Transforms *own = basis->own;
    size_t count = basis->sample_count;
    double place = (x - basis->axis.from) / axis_length(&basis->axis) * (double)count;
    size_t below = (size_t)fmax(place, 0);
    double within = place - (double)below;
    if (within < 1e-30) {
        *weights = (Weights){below % count, 1, weights->weight};
        weights->weight[0] = 1;
        return;
    }
    const int behind = WINDOW / 2 - 1;
    *weights = (Weights){(below + WINDOW * count - behind) % count, WINDOW, weights->weight};
    double sum = 0;
    for (int k = 0; k < WINDOW; k++)
        sum += weights->weight[k] = own->binomial[k] / (within - (k - behind));
    for (int k = 0; k < WINDOW; k++)
        weights->weight[k] /= sum;
}

static double tail(const Basis *basis, const double *values) {
    size_t n = basis->count[SITE_NODES];
    const double *spectrum = transform(basis, values);
    double largest = 0;
    for (size_t m = n * 7 / 16; m <= n / 2; m++)
        largest = fmax(largest, fabs(spectrum[2 * m]) + fabs(spectrum[2 * m + 1]));
    return 2 * largest / (double)n;
}

const Space SPACE_FOURIER = {.name = "fourier",
                             .summary = "Trigonometric collocation on a periodic axis, by FFT",
                             .levels = 25,
                             .points_at = points_at,
                             .build = build,
                             .derivative = derivative,
                             .weigh = weigh,
                             .sample = sample,
                             .tail = tail};
