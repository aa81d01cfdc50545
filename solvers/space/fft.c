#include "solvers/space/fft.h"

#include <limits.h>
#include <math.h>

static void destroy_plan(void *plan) {
    fftw_destroy_plan(plan);
}

/* FFTW_ESTIMATE plans the same way each time, so a spec always gives the same bits. */
bool fft_init(Fft *fft, Arena *arena, size_t points) {
    *fft = (Fft){.points = points,
                 .modes = points / 2 + 1,
                 .values = ARENA_NEW(arena, double, points),
                 .spectrum = ARENA_NEW(arena, double, points + 2)};
    if (arena->failed || points > INT_MAX)
        return false;
    fftw_complex *spectrum = (fftw_complex *)fft->spectrum;
    unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;
    fft->forward = fftw_plan_dft_r2c_1d((int)points, fft->values, spectrum, flags);
    if (!fft->forward || !arena_defer(arena, destroy_plan, fft->forward))
        return false;
    fft->inverse = fftw_plan_dft_c2r_1d((int)points, spectrum, fft->values, flags);
    return fft->inverse && arena_defer(arena, destroy_plan, fft->inverse);
}

double fft_symbol(size_t n, size_t points, double length, int order) {
    if (order % 2 && 2 * n == points)
        return 0;
    double k = 2 * M_PI * (double)n / length;
    double power = order / 2 % 2 ? -1 : 1;
    for (int m = 0; m < order; m++)
        power *= k;
    return power;
}
