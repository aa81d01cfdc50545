/* Band elimination with partial pivoting, for a matrix whose rows each touch a few neighbouring
 * blocks of columns, in any order of rows. It is stable where solutions grow and decay
 * exponentially along the blocks, as sparse elimination with a threshold is not. */
#ifndef COURANT_STEADY_STAIRCASE_H
#define COURANT_STEADY_STAIRCASE_H

#include "solvers/linalg/lu.h"

typedef struct Staircase Staircase;

/* `typical` is the size of the unknown of each of the `block` columns of a block. Rows may also
 * join the last block to the first. */
LuOutcome staircase_factor(Arena *arena, const Sparse *a, size_t block, const double *typical,
                           Staircase **factors);

/* x = A^-1 x */
void staircase_solve(const Staircase *factors, double *x);

#endif
