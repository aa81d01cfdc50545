#include "solvers/linalg/sparse.h"

#include "solvers/linalg/vector.h"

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

static void apply_complex(const Sparse *a, const double *x, double *y) {
    for (size_t i = 0; i < (size_t)a->rows; i++) {
        double re = 0, im = 0;
        for (size_t k = (size_t)a->start[i]; k < (size_t)a->start[i + 1]; k++) {
            const double *entry = a->value + 2 * k, *factor = x + 2 * (size_t)a->column[k];
            re += entry[0] * factor[0] - entry[1] * factor[1];
            im += entry[0] * factor[1] + entry[1] * factor[0];
        }
        y[2 * i] = re;
        y[2 * i + 1] = im;
    }
}

void sparse_apply(const Sparse *a, const double *x, double *y) {
    if (a->is_complex) {
        apply_complex(a, x, y);
        return;
    }
    if (a->rows > 1 && sparse_is_full(a)) {
        cblas_dgemv(CblasRowMajor, CblasNoTrans, a->rows, a->columns, 1, a->value, a->columns, x, 1,
                    0, y, 1);
        return;
    }
    for (int i = 0; i < a->rows; i++) {
        int first = a->start[i];
        int count = a->start[i + 1] - first;
        bool is_run =
            count >= VECTOR_BLOCK && a->column[first + count - 1] - a->column[first] == count - 1;
        double sum = is_run ? vector_dot(a->value + first, x + a->column[first], (size_t)count) : 0;
        for (int k = first; !is_run && k < first + count; k++)
            sum += a->value[k] * x[a->column[k]];
        y[i] = sum;
    }
}

Sparse *sparse_new_full(Arena *arena, size_t rows, size_t columns) {
    Sparse *a = sparse_new(arena, rows, columns, size_product(rows, columns));
    for (size_t i = 0; a && i < rows; i++) {
        a->start[i + 1] = (int)((i + 1) * columns);
        for (size_t j = 0; j < columns; j++)
            a->column[i * columns + j] = (int)j;
    }
    return a;
}

Sparse *sparse_new_identity(Arena *arena, size_t size) {
    Sparse *a = sparse_new(arena, size, size, size);
    for (int i = 0; a && i < a->rows; i++) {
        a->start[i + 1] = i + 1;
        a->column[i] = i;
        a->value[i] = 1;
    }
    return a;
}
