/* The coarse unknowns of multigrid, and the interpolation from them, level after level. */
#ifndef COURANT_LINALG_COARSEN_H
#define COURANT_LINALG_COARSEN_H

#include "solvers/linalg/linear.h"

typedef struct {
    bool has_grid;
    LinearGrid grid;        /* of the present level */
    int *cell[TENSOR_AXES]; /* the width after each node, in cells of the finest level */
} Coarsening;

/* The grid may be NULL. False if memory is out. */
bool coarsening_init(Coarsening *coarsening, Arena *arena, const LinearGrid *grid);

/* The interpolation to the level whose matrix is given from the next, which becomes the present
 * one. NULL if memory is out. */
const Sparse *coarsening_next(Arena *arena, Coarsening *coarsening, const Sparse *a);

/* The same, from the matrix alone. */
const Sparse *coarsen_algebraically(Arena *arena, const Sparse *a);

#endif
