/* Sparse matrices by compressed rows, with ascending columns in each row. */
#ifndef COURANT_LINALG_SPARSE_H
#define COURANT_LINALG_SPARSE_H

#include "solvers/base/arena.h"

typedef struct {
    int rows, columns;
    int *start; /* row i is entries start[i] to start[i + 1] - 1 */
    int *column;
    double *value;
    bool is_complex; /* each number is then two doubles, in vectors too. Only where a header says so
                      */
} Sparse;

/* With room for `entries`, and every row empty. NULL if a size is beyond int, or memory is out. */
Sparse *sparse_new(Arena *arena, size_t rows, size_t columns, size_t entries);

/* y = A x, real or complex. */
void sparse_apply(const Sparse *a, const double *x, double *y);

/* A full matrix has its values in row-major order. */
static inline bool sparse_is_full(const Sparse *a) {
    return (size_t)a->start[a->rows] == (size_t)a->rows * (size_t)a->columns;
}

/* Full, and zero. */
Sparse *sparse_new_full(Arena *arena, size_t rows, size_t columns);

Sparse *sparse_new_identity(Arena *arena, size_t size);

#endif
