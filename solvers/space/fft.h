/* Real transforms of one shape, through a spectrum of their own. Neither direction scales. */
#ifndef COURANT_SPACE_FFT_H
#define COURANT_SPACE_FFT_H

#include "solvers/base/arena.h"

#include <fftw3.h>

typedef struct {
    size_t points, modes;
    double *values;
    double *spectrum; /* as pairs, with half of the last axis; the inverse transform spoils it */
    fftw_plan forward, inverse;
} Fft;

/* Not for more than one thread at a time: FFTW's planner has global state. */
bool fft_init(Fft *fft, Arena *arena, int rank, const size_t *sizes);

/* Other arrays of values than the transform's own must come from an arena, for their alignment. */
static inline void fft_forward(const Fft *fft, double *values) {
    fftw_execute_dft_r2c(fft->forward, values, (fftw_complex *)fft->spectrum);
}

static inline void fft_inverse(const Fft *fft, double *values) {
    fftw_execute_dft_c2r(fft->inverse, (fftw_complex *)fft->spectrum, values);
}

/* (i k)^order for entry n of a spectrum, as a real number, to be taken times i if the order is odd.
 * An odd derivative has no Nyquist mode. */
double fft_symbol(size_t n, size_t points, double length, int order);

#endif
