/* The symbol of a space's derivative: what it multiplies exp(i theta j) by on an even grid of
 * spacing 1. It is read from the matrix that the solvers apply. */
#ifndef COURANT_ANALYSIS_DIFFERENCE_H
#define COURANT_ANALYSIS_DIFFERENCE_H

#include "solvers/space/basis.h"
#include "solvers/space/stencil.h"

#include <complex.h>

enum { DIFFERENCE_TERMS = 64 };

typedef struct {
    const Space *space; /* NULL: the true derivative */
    Site from, to;
    int order;

    size_t count; /* 0 for a spectral derivative, which is the true one up to theta = pi */
    double offsets[STENCIL_MOST_POINTS], weights[STENCIL_MOST_POINTS];
    double reach;
    bool symmetric;                  /* or antisymmetric, as the order is */
    double series[DIFFERENCE_TERMS]; /* in powers of i theta */
} Difference;

/* Whether waves pass through a space's derivatives unmixed. */
bool difference_has_symbol(const Space *space);

/* The first four members must be set. False if memory is out, or the stencil is too wide. */
bool difference_read(Difference *difference);

/* Completes one whose order and stencil are set. */
void difference_take_series(Difference *difference);

/* Accurate relative to its own size, also for the longest waves. */
double complex difference_symbol(const Difference *difference, double theta);

#endif
