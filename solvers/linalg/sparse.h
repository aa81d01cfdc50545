/* Sparse matrices by compressed rows, with ascending columns in each row. */
#ifndef COURANT_LINALG_SPARSE_H
#define COURANT_LINALG_SPARSE_H

#include "solvers/base/arena.h"

typedef struct {
    int rows, columns;
    int *start; /* row i is entries start[i] to start[i + 1] - 1 */
    int *column;
    double *value;
} Sparse;

/* With room for `entries`, and every row empty. NULL if a size is beyond int, or memory is out. */
Sparse *sparse_new(Arena *arena, size_t rows, size_t columns, size_t entries);

/* y = A x */
void sparse_apply(const Sparse *a, const double *x, double *y);

#endif
