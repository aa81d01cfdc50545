/* Krylov methods for A x = b, where A and the preconditioner are known only by their action. */
#ifndef COURANT_LINALG_KRYLOV_H
#define COURANT_LINALG_KRYLOV_H

#include "solvers/linalg/iteration.h"

typedef enum {
    KRYLOV_CG, /* A and the preconditioner symmetric and definite, each of either sign */
    KRYLOV_BICGSTAB,
    KRYLOV_GMRES
} KrylovMethod;

typedef struct Krylov Krylov;

/* Room for any number of solves with `size` doubles. GMRES restarts after `restart` iterations, and
 * takes its basis from the arena as it needs it. NULL if memory is out. */
Krylov *krylov_new(Arena *arena, KrylovMethod method, size_t size, size_t restart);

/* Improves the first guess x. `inverse` is a fixed linear map near A^-1, or NULL; it is applied on
 * the right, so residuals are those of A x = b itself. Convergence is confirmed on b - A x. */
IterationOutcome krylov_solve(Krylov *krylov, const Operator *a, const Operator *inverse,
                              const double *b, double *x, Iteration *iteration);

#endif
