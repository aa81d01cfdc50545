/* Weights w for the rows of a real matrix that make it symmetric, w_i a_ij = w_j a_ji, with a
 * positive diagonal. They exist for a self-adjoint operator on an uneven grid or beside a Neumann
 * side. */
#ifndef COURANT_LINALG_SYMMETRY_H
#define COURANT_LINALG_SYMMETRY_H

#include "solvers/linalg/sparse.h"

typedef struct {
    long double *weight; /* under convection they span more than a double does */
    /* The largest |w_i a_ij - w_j a_ji| over the larger of the two: 0 if the weights are exact, and
     * 1 or more if an entry has no mirror image, or one of the other sign. */
    double asymmetry;
} Symmetry;

/* False if memory is out. */
bool symmetry_find(Arena *arena, const Sparse *a, Symmetry *symmetry);

#endif
