#include "solvers/linalg/matrix.h"

#include "solvers/linalg/sparse_algebra.h"

double *numbers_interleave(Arena *arena, const double *re, const double *im, size_t count,
                           size_t parts) {
    double *numbers = ARENA_NEW(arena, double, size_product(count, parts));
    for (size_t k = 0; numbers && k < count; k++)
        number_put(numbers, k, parts, im ? re[k] + I * im[k] : re[k]);
    return numbers;
}

Array array_of_indices(Arena *arena, const char *name, size_t count) {
    double *indices = ARENA_NEW(arena, double, count);
    for (size_t k = 0; indices && k < count; k++)
        indices[k] = (double)k;
    return (Array){name, false, 1, {count}, {name}, indices};
}

Circulant *matrix_to_circulant(Arena *arena, const Matrix *matrix, bool is_complex) {
    size_t parts = is_complex ? 2 : 1;
    const double *column = numbers_interleave(arena, matrix->re, matrix->im, matrix->size, parts);
    return column ? circulant_new(arena, column, matrix->size, parts) : NULL;
}

static bool has_entry(const Matrix *matrix, size_t k) {
    return matrix->re[k] != 0 || (matrix->im && matrix->im[k] != 0);
}

static Matrix list_circulant(Arena *arena, const Matrix *circulant) {
    size_t n = circulant->size, diagonals = 0;
    for (size_t k = 0; k < n; k++)
        diagonals += has_entry(circulant, k);
    size_t count = size_product(diagonals, n);
    size_t *rows = ARENA_NEW(arena, size_t, count), *columns = ARENA_NEW(arena, size_t, count);
    double *re = ARENA_NEW(arena, double, count),
           *im = circulant->im ? ARENA_NEW(arena, double, count) : NULL;
    for (size_t k = 0, next = 0; !arena->failed && k < n; k++) {
        for (size_t j = 0; has_entry(circulant, k) && j < n; j++, next++) {
            rows[next] = (j + k) % n;
            columns[next] = j;
            re[next] = circulant->re[k];
            if (im)
                im[next] = circulant->im[k];
        }
    }
    return (Matrix){n, count, rows, columns, re, im};
}

const Sparse *matrix_to_sparse(Arena *arena, const Matrix *matrix, bool is_complex) {
    Arena scratch = {0};
    Matrix m = matrix_is_circulant(matrix) ? list_circulant(&scratch, matrix) : *matrix;
    const Sparse *a =
        scratch.failed ? NULL
                       : sparse_from_entries(arena, m.size, m.count, m.rows, m.columns, m.re, m.im);
    arena_release(&scratch);
    return a && is_complex && !a->is_complex ? sparse_copy_values(arena, a, true) : a;
}
