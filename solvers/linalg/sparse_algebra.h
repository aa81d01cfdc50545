/* Making sparse matrices out of others, and asking about their shape. Matrices may be complex
 * unless they are called real. A NULL result means that memory is out. */
#ifndef COURANT_LINALG_SPARSE_ALGEBRA_H
#define COURANT_LINALG_SPARSE_ALGEBRA_H

#include "solvers/linalg/iteration.h"
#include "solvers/linalg/row_sum.h"

#include <complex.h>
#include <math.h>

/* Number k of a vector with 1 or 2 doubles to a number. */
static inline double complex number_at(const double *x, size_t k, size_t parts) {
    return parts == 1 ? x[k] : x[2 * k] + I * x[2 * k + 1];
}

static inline double number_magnitude(const double *x, size_t k, size_t parts) {
    return parts == 1 ? fabs(x[k]) : hypot(x[2 * k], x[2 * k + 1]);
}

static inline void number_put(double *x, size_t k, size_t parts, double complex value) {
    x[k * parts + parts - 1] = cimag(value);
    x[k * parts] = creal(value);
}

static inline size_t sparse_parts(const Sparse *a) {
    return a->is_complex ? 2 : 1;
}

static inline size_t sparse_entries(const Sparse *a) {
    return (size_t)a->start[a->rows];
}

/* The doubles in a right side. */
static inline size_t sparse_doubles(const Sparse *a) {
    return (size_t)a->rows * sparse_parts(a);
}

static inline double complex sparse_value(const Sparse *a, int k) {
    return number_at(a->value, (size_t)k, sparse_parts(a));
}

static inline double sparse_magnitude(const Sparse *a, int k) {
    return number_magnitude(a->value, (size_t)k, sparse_parts(a));
}

/* Where entry (i, j) is kept, or -1. */
int sparse_find(const Sparse *a, int i, int j);

double complex sparse_at(const Sparse *a, int i, int j);

typedef struct {
    size_t lower, upper; /* diagonals of the pattern, below and above the main one */
} Bandwidth;

Bandwidth sparse_bandwidth(const Sparse *a);

/* To within rounding. */
bool sparse_is_hermitian(const Sparse *a);

/* The largest magnitude in a row. */
double sparse_row_size(const Sparse *a, int row);

Operator sparse_operator(const Sparse *a);

/* r = b - A x */
void sparse_residual(const Sparse *a, const double *b, const double *x, double *r);

/* The 2-norm of epsilon |A| |x|: the residual that rounding x alone may leave. */
double sparse_rounding(const Sparse *a, const double *x);

/* A real matrix, row by row. Entries that sum to zero are left out, but not on the diagonal. */
typedef void SparseRowFiller(void *context, int row, RowSum *sum);
Sparse *sparse_build(Arena *arena, size_t rows, size_t columns, SparseRowFiller *fill,
                     void *context);

/* A square matrix from entries in any order; those at one place add up. `im` may be NULL. */
Sparse *sparse_from_entries(Arena *arena, size_t size, size_t count, const size_t *rows,
                            const size_t *columns, const double *re, const double *im);

/* The same pattern, shared, and a copy of the values, real or complex. */
Sparse *sparse_copy_values(Arena *arena, const Sparse *a, bool is_complex);

/* The conjugate transpose. */
Sparse *sparse_adjoint(Arena *arena, const Sparse *a);

/* Every entry, by columns. */
double *sparse_to_columns(Arena *arena, const Sparse *a);

#endif
