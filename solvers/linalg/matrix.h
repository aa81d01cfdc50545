/* A square matrix as a user gives it: a list of entries, or the first column of a circulant. */
#ifndef COURANT_LINALG_MATRIX_H
#define COURANT_LINALG_MATRIX_H

#include "solvers/base/array.h"
#include "solvers/linalg/circulant.h"

typedef struct {
    size_t size, count;
    const size_t *rows, *columns; /* NULL for a circulant */
    const double *re, *im;        /* im is NULL for a real matrix */
} Matrix;

static inline bool matrix_is_circulant(const Matrix *matrix) {
    return !matrix->rows;
}

/* Each returns NULL if memory is out. `is_complex` must be set if the matrix is. */
const Sparse *matrix_to_sparse(Arena *arena, const Matrix *matrix, bool is_complex);
Circulant *matrix_to_circulant(Arena *arena, const Matrix *matrix, bool is_complex);

/* Numbers of one or two doubles each. A NULL `im` is zero. */
double *numbers_interleave(Arena *arena, const double *re, const double *im, size_t count,
                           size_t parts);

/* 0, 1, 2, ..., as an axis of that name. */
Array array_of_indices(Arena *arena, const char *name, size_t count);

#endif
