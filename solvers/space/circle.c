#include "solvers/space/circle.h"

#include <math.h>
#include <string.h>

bool circle_init(Circle *circle, Arena *arena, size_t points, double length) {
    circle->length = length;
    return fft_init(&circle->fft, arena, 1, &points);
}

void circle_resample(const Circle *from, int order, size_t keep, const Circle *to) {
    size_t n = from->fft.points;
    fft_forward(&from->fft, from->fft.values);
    for (size_t m = 0; m < to->fft.modes; m++) {
        double factor = 0;
        double re = 0;
        double im = 0;
        if (2 * m <= n && m < keep) {
            factor = fft_symbol(m, n, from->length, order) / (double)n;
            factor /= 2 * m == n && to->fft.points > n ? 2 : 1;
            re = from->fft.spectrum[2 * m];
            im = from->fft.spectrum[2 * m + 1];
        }
        to->fft.spectrum[2 * m] = factor * (order % 2 ? -im : re);
        to->fft.spectrum[2 * m + 1] = factor * (order % 2 ? re : im);
    }
    fft_inverse(&to->fft, to->fft.values);
}

double circle_tail(const Circle *circle) {
    size_t n = circle->fft.points;
    const double *spectrum = circle->fft.spectrum;
    fft_forward(&circle->fft, circle->fft.values);
    double largest = 0;
    for (size_t m = n * 7 / 16; m <= n / 2; m++)
        largest = fmax(largest, fabs(spectrum[2 * m]) + fabs(spectrum[2 * m + 1]));
    return 2 * largest / (double)n;
}

/* The barycentric form: alternating cotangents for an even count, and cosecants for an odd one. */
void circle_weights(size_t points, double place, double *weights) {
    double nearest = round(place);
    size_t centre = (size_t)fmax(nearest, 0) % points;
    memset(weights, 0, points * sizeof *weights);
    weights[centre] = 1;
    if (fabs(place - nearest) < 1e-30)
        return;
    double sum = 0;
    for (long k = -(long)(points / 2); k < (long)((points + 1) / 2); k++) {
        double angle = M_PI * (place - nearest - (double)k) / (double)points;
        sum += weights[(centre + points + (size_t)k) % points] =
            (k % 2 ? -1 : 1) / (points % 2 ? sin(angle) : tan(angle));
    }
    for (size_t j = 0; j < points; j++)
        weights[j] /= sum;
}
