/* The coefficients of an explicit pair whose last stage is the end of its step. */
#ifndef COURANT_TIME_DORMAND_PRINCE_H
#define COURANT_TIME_DORMAND_PRINCE_H

#include "solvers/time/stepper.h"

typedef struct {
    Tableau tableau;
    int error_order;
    const double *error;       /* b less the weights of the embedded method */
    const double *rough_error; /* the same for a second method of lower order, or NULL */

    /* Dense output takes `extra` more stages. Rows here have stages + extra entries. */
    size_t extra;
    const double *extra_a, *extra_c;
    size_t dense_count; /* terms beyond the cubic Hermite interpolant */
    const double *dense;
} EmbeddedPair;

extern const EmbeddedPair DOPRI5, DOP853;

#endif
