/* Sweeps of relaxation over a real matrix: as solvers, as preconditioners and as smoothers. */
#ifndef COURANT_LINALG_RELAX_H
#define COURANT_LINALG_RELAX_H

#include "solvers/base/fault.h"
#include "solvers/linalg/sparse.h"

typedef struct {
    const Sparse *a;
    double *step; /* omega over each diagonal entry */
} Relaxation;

/* Fails if the diagonal has a zero. */
bool relaxation_init(Relaxation *relaxation, Arena *arena, const Sparse *a, double omega,
                     Fault *fault);

/* Improves x for A x = b, taking the rows in order or in reverse. A NULL b is zero. */
void relaxation_forward(const Relaxation *relaxation, const double *b, double *x);
void relaxation_backward(const Relaxation *relaxation, const double *b, double *x);

#endif
