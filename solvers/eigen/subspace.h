/* An invariant subspace of a large operator, grown from the outside of its spectrum inwards. Each
 * extension runs Arnoldi's method from a fresh start on what the subspace leaves, so it finds the
 * copies of a repeated eigenvalue, and anything else that the earlier ones missed. */
#ifndef COURANT_EIGEN_SUBSPACE_H
#define COURANT_EIGEN_SUBSPACE_H

#include "solvers/linalg/eigenpairs.h"

/* The first four members must be set, and the rest zero. */
typedef struct {
    Arena *arena;
    const EigenOperator *op;
    bool rightmost; /* else the largest in magnitude; the real parts sought must be positive */
    const Monitor *monitor;

    size_t count, extensions;
    double **basis, **images; /* orthonormal, and the operator times each */
    double outermost;         /* the magnitude or real part of the first eigenvalue found */
    double frontier;          /* the same of the latest extension: nothing left lies beyond it */
} Subspace;

/* By about so many eigenvalues. Adds none, and sets the frontier to 0, if only zeros are left. */
bool subspace_extend(Subspace *subspace, size_t more, Fault *fault);

/* All of its eigenpairs, with their errors. */
bool subspace_eigenpairs(const Subspace *subspace, Arena *arena, Eigenpairs *pairs, Fault *fault);

#endif
