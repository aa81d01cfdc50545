/* A circulant matrix, known by its first column: entry (i, j) is column[(i - j) mod n]. The Fourier
 * modes are its eigenvectors, and the column's transform holds its eigenvalues. */
#ifndef COURANT_LINALG_CIRCULANT_H
#define COURANT_LINALG_CIRCULANT_H

#include "solvers/base/fault.h"
#include "solvers/linalg/sparse.h"

#include <complex.h>

typedef struct {
    size_t size, parts;
    double complex *eigenvalues; /* number k belongs to the mode exp(2 pi i j k / n) */
    double least, most;          /* their magnitudes, which are the singular values */
    double complex *room;
    void *forward, *backward; /* FFTW's plans */
} Circulant;

/* NULL if memory is out. */
Circulant *circulant_new(Arena *arena, const double *column, size_t size, size_t parts);

/* Fails if an eigenvalue is zero but for rounding. */
bool circulant_check_regular(const Circulant *circulant, Fault *fault);

/* y = A x and x = A^-1 b. The two vectors may be one. */
void circulant_apply(const Circulant *circulant, const double *x, double *y);
void circulant_solve(const Circulant *circulant, const double *b, double *x);

#endif
