#include "solvers/linalg/sparse_algebra.h"

#include "solvers/linalg/vector.h"

#include <float.h>
#include <limits.h>
#include <stdlib.h>

int sparse_find(const Sparse *a, int i, int j) {
    int low = a->start[i], high = a->start[i + 1];
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (a->column[middle] < j)
            low = middle + 1;
        else
            high = middle;
    }
    return low < a->start[i + 1] && a->column[low] == j ? low : -1;
}

double complex sparse_at(const Sparse *a, int i, int j) {
    int k = sparse_find(a, i, j);
    return k < 0 ? 0 : sparse_value(a, k);
}

Bandwidth sparse_bandwidth(const Sparse *a) {
    int lower = 0, upper = 0;
    for (int i = 0; i < a->rows; i++) {
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            int offset = a->column[k] - i;
            upper = offset > upper ? offset : upper;
            lower = -offset > lower ? -offset : lower;
        }
    }
    return (Bandwidth){(size_t)lower, (size_t)upper};
}

bool sparse_is_hermitian(const Sparse *a) {
    for (int i = 0; i < a->rows; i++) {
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            double complex gap = sparse_value(a, k) - conj(sparse_at(a, a->column[k], i));
            if (gap != 0 && !(cabs(gap) <= 4 * DBL_EPSILON * sparse_magnitude(a, k)))
                return false;
        }
    }
    return true;
}

double sparse_row_size(const Sparse *a, int row) {
    double largest = 0;
    for (int k = a->start[row]; k < a->start[row + 1]; k++)
        largest = larger_magnitude(largest, sparse_magnitude(a, k));
    return largest;
}

static void apply(void *context, const double *x, double *y) {
    sparse_apply(context, x, y);
}

Operator sparse_operator(const Sparse *a) {
    return (Operator){apply, (void *)a};
}

void sparse_residual(const Sparse *a, const double *b, const double *x, double *r) {
    sparse_apply(a, x, r);
    vector_add(r, b, -1, r, sparse_doubles(a));
}

double sparse_rounding(const Sparse *a, const double *x) {
    double norm = 0;
    for (int i = 0; i < a->rows; i++) {
        double sum = 0;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            sum +=
                sparse_magnitude(a, k) * number_magnitude(x, (size_t)a->column[k], sparse_parts(a));
        norm = hypot(norm, sum);
    }
    return DBL_EPSILON * norm;
}

static void release_entries(void *matrix) {
    free(((Sparse *)matrix)->column);
    free(((Sparse *)matrix)->value);
}

static bool resize(Sparse *a, size_t entries) {
    int *column = entries < INT_MAX ? realloc(a->column, (entries + 1) * sizeof(int)) : NULL;
    if (!column)
        return false;
    a->column = column;
    double *value = realloc(a->value, (entries + 1) * sizeof(double));
    a->value = value ? value : a->value;
    return value;
}

static void drop_zeros(Sparse *a, int row) {
    int kept = a->start[row];
    for (int k = kept; k < a->start[row + 1]; k++) {
        a->column[kept] = a->column[k];
        a->value[kept] = a->value[k];
        kept += a->value[k] != 0 || (a->column[k] == row && a->rows == a->columns);
    }
    a->start[row + 1] = kept;
}

/* The entries grow by realloc, since counting them first would take as long as making them. */
Sparse *sparse_build(Arena *arena, size_t rows, size_t columns, SparseRowFiller *fill,
                     void *context) {
    Sparse *a = sparse_new(arena, rows, columns, 0);
    if (!a)
        return NULL;
    a->column = NULL;
    a->value = NULL;
    Arena scratch = {0};
    RowSum sum;
    size_t room = rows;
    bool fits = arena_defer(arena, release_entries, a) && resize(a, room) &&
                row_sum_init(&sum, &scratch, columns);
    for (int i = 0; fits && i < a->rows; i++) {
        fill(context, i, &sum);
        size_t needed = (size_t)a->start[i] + (size_t)sum.count;
        if (needed > room)
            fits = resize(a, room = needed + needed / 2);
        if (fits) {
            row_sum_store(&sum, a, i);
            drop_zeros(a, i);
        }
    }
    arena_release(&scratch);
    arena->failed |= !(fits && resize(a, sparse_entries(a)));
    return arena->failed ? NULL : a;
}

static Sparse *new_matrix(Arena *arena, size_t rows, size_t columns, size_t entries,
                          bool is_complex) {
    Sparse *a = sparse_new(arena, rows, columns, entries);
    if (a && is_complex) {
        a->value = ARENA_NEW(arena, double, 2 * entries);
        a->is_complex = true;
    }
    return arena->failed ? NULL : a;
}

/* A counting sort. Rows are counted into start[row + 1], which is then made the row's first free
 * place, and so is the next row's start once the row is full. */
static void open_rows(Sparse *a) {
    for (int i = 0, first = 0; i < a->rows; i++) {
        int count = a->start[i + 1];
        a->start[i + 1] = first;
        first += count;
    }
}

static void append(Sparse *a, size_t row, int column, double complex value) {
    int k = a->start[row + 1]++;
    a->column[k] = column;
    number_put(a->value, (size_t)k, sparse_parts(a), value);
}

Sparse *sparse_adjoint(Arena *arena, const Sparse *a) {
    Sparse *adjoint =
        new_matrix(arena, (size_t)a->columns, (size_t)a->rows, sparse_entries(a), a->is_complex);
    if (!adjoint)
        return NULL;
    for (size_t k = 0; k < sparse_entries(a); k++)
        adjoint->start[a->column[k] + 1]++;
    open_rows(adjoint);
    for (int i = 0; i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            append(adjoint, (size_t)a->column[k], i, conj(sparse_value(a, k)));
    return adjoint;
}

/* Sums the neighbours that share a column, and leaves out zeros. */
static void merge_entries(Sparse *a) {
    int kept = 0;
    for (int i = 0, k = 0; i < a->rows; i++) {
        for (int end = a->start[i + 1]; k < end;) {
            int column = a->column[k];
            double complex sum = 0;
            while (k < end && a->column[k] == column)
                sum += sparse_value(a, k++);
            a->column[kept] = column;
            number_put(a->value, (size_t)kept, sparse_parts(a), sum);
            kept += sum != 0;
        }
        a->start[i + 1] = kept;
    }
}

/* Sorted by column into the adjoint, and from there by row. */
Sparse *sparse_from_entries(Arena *arena, size_t size, size_t count, const size_t *rows,
                            const size_t *columns, const double *re, const double *im) {
    Arena scratch = {0};
    Sparse *adjoint = new_matrix(&scratch, size, size, count, im), *a = NULL;
    if (adjoint) {
        for (size_t k = 0; k < count; k++)
            adjoint->start[columns[k] + 1]++;
        open_rows(adjoint);
        for (size_t k = 0; k < count; k++)
            append(adjoint, columns[k], (int)rows[k], im ? re[k] - I * im[k] : re[k]);
        a = sparse_adjoint(arena, adjoint);
    }
    if (a)
        merge_entries(a);
    arena->failed |= !a;
    arena_release(&scratch);
    return a;
}

Sparse *sparse_copy_values(Arena *arena, const Sparse *a, bool is_complex) {
    Sparse copy = *a;
    copy.is_complex = is_complex;
    copy.value = ARENA_NEW(arena, double, sparse_entries(a) * sparse_parts(&copy));
    for (int k = 0; copy.value && k < a->start[a->rows]; k++)
        number_put(copy.value, (size_t)k, sparse_parts(&copy), sparse_value(a, k));
    return copy.value ? arena_copy(arena, &copy, 1, sizeof copy) : NULL;
}

double *sparse_to_columns(Arena *arena, const Sparse *a) {
    double *columns = ARENA_NEW(arena, double, size_product(sparse_doubles(a), (size_t)a->columns));
    for (int i = 0; columns && i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            number_put(columns, (size_t)i + (size_t)a->column[k] * (size_t)a->rows, sparse_parts(a),
                       sparse_value(a, k));
    return columns;
}
