/* The terms with constant coefficients, mode by mode, with the constraints eliminated. Number the
 * differential variables y first and the algebraic ones z after them. From y' = Lyy y + Lyz z + Ny,
 * 0 = Lzy y + Lzz z + Nz come z = W y + Z Nz and y' = L y + Ny + F Nz. Where Lzz is singular, as
 * the mean of a Poisson problem is, the free part of z is zero, and a condition on y and Nz is left
 * over. */
#ifndef COURANT_SPACE_SYMBOLS_H
#define COURANT_SPACE_SYMBOLS_H

#include "solvers/space/spectra.h"
#include "solvers/space/split.h"
#include "solvers/time/system.h"

typedef struct {
    const Spectra *spectra;
    const Split *splits; /* by slot */
    const size_t *slot;  /* of each variable */
    size_t differential, size;
    LinearPart linear; /* L */
    /* With constraints: [. F; W Z] by rows, each entry a spectrum, or NULL where it is zero. */
    double **coupling;
    size_t *singular; /* the modes with a condition left over */
    size_t singular_count;
} Symbols;

/* The first five members must be set. False if memory is out. */
bool symbols_build(Symbols *symbols);

/* How far the constraints are from holding at the singular modes, beside the size of their terms.
 * `spectra` holds y and z, and `remainders` Nz, by slot. */
double symbols_imbalance(const Symbols *symbols, const double *const *spectra,
                         const double *const *remainders);

/* sum += a * u, for spectra. */
void symbols_add_product(size_t length, const double *a, const double *u, double *sum);

#endif
