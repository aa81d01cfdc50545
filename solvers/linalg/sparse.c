#include "solvers/linalg/sparse.h"

#include <cblas.h>
#include <limits.h>

Sparse *sparse_new(Arena *arena, size_t rows, size_t columns, size_t entries) {
    if (rows >= INT_MAX || columns >= INT_MAX || entries >= INT_MAX) {
        arena->failed = true;
        return NULL;
    }
    Sparse shape = {.rows = (int)rows,
                    .columns = (int)columns,
                    .start = ARENA_NEW(arena, int, rows + 1),
                    .column = ARENA_NEW(arena, int, entries),
                    .value = ARENA_NEW(arena, double, entries)};
    return arena->failed ? NULL : arena_copy(arena, &shape, 1, sizeof shape);
}

void sparse_apply(const Sparse *a, const double *x, double *y) {
    /* A full matrix has its values in row-major order. */
    if (a->rows > 1 && (size_t)a->start[a->rows] == (size_t)a->rows * (size_t)a->columns) {
        cblas_dgemv(CblasRowMajor, CblasNoTrans, a->rows, a->columns, 1, a->value, a->columns, x, 1,
                    0, y, 1);
        return;
    }
    for (int i = 0; i < a->rows; i++) {
        double sum = 0;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            sum += a->value[k] * x[a->column[k]];
        y[i] = sum;
    }
}
