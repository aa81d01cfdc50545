#include "solvers/space/fft.h"

#include <limits.h>
#include <math.h>

static void destroy_plan(void *plan) {
    fftw_destroy_plan(plan);
}

/* FFTW_ESTIMATE plans the same way each time, so a spec always gives the same bits. */
bool fft_init(Fft *fft, Arena *arena, int rank, const size_t *sizes) {
    int n[3] = {0};
    *fft = (Fft){.points = 1, .modes = 1};
    for (int axis = 0; axis < rank; axis++) {
        n[axis] = (int)sizes[axis];
        fft->points = size_product(fft->points, sizes[axis]);
        fft->modes = size_product(fft->modes, axis + 1 < rank ? sizes[axis] : sizes[axis] / 2 + 1);
    }
    fft->values = ARENA_NEW(arena, double, fft->points);
    fft->spectrum = ARENA_NEW(arena, double, size_product(fft->modes, 2));
    if (arena->failed || fft->points > INT_MAX)
        return false;
    fftw_complex *spectrum = (fftw_complex *)fft->spectrum;
    unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;
    fft->forward = fftw_plan_dft_r2c(rank, n, fft->values, spectrum, flags);
    if (!fft->forward || !arena_defer(arena, destroy_plan, fft->forward))
        return false;
    fft->inverse = fftw_plan_dft_c2r(rank, n, spectrum, fft->values, flags);
    return fft->inverse && arena_defer(arena, destroy_plan, fft->inverse);
}

double fft_symbol(size_t n, size_t points, double length, int order) {
    if (order % 2 && 2 * n == points)
        return 0;
    double k = 2 * M_PI * (2 * n > points ? -(double)(points - n) : (double)n) / length;
    double power = order / 2 % 2 ? -1 : 1;
    for (int m = 0; m < order; m++)
        power *= k;
    return power;
}
