/* One V-cycle of multigrid, as an approximate inverse whose cost and quality do not depend on the
 * size of the grid. It is symmetric if the matrix is. */
#ifndef COURANT_LINALG_MULTIGRID_H
#define COURANT_LINALG_MULTIGRID_H

#include "solvers/linalg/linear.h"

/* The matrix is real, without boundary rows, and outlives the cycle. Without a grid, the coarse
 * unknowns are chosen from the matrix alone. */
bool multigrid_new(Arena *arena, const Sparse *a, const LinearGrid *grid, Operator *cycle,
                   Fault *fault);

#endif
