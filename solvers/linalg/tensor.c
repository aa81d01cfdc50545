#include "solvers/linalg/tensor.h"

#include "solvers/linalg/vector.h"

#include <cblas.h>
#include <string.h>

enum { MOST_TERMS = 16 }; /* in one pass over a line */

/* Row i of the matrix, with each column standing for `count` numbers that lie `step` apart from
 * those of the next. */
static void combine(const Sparse *matrix, int i, size_t step, size_t count, const double *in,
                    double *out) {
    int k = matrix->start[i];
    const double *sum = NULL;
    do {
        VectorTerm terms[MOST_TERMS];
        size_t used = 0;
        for (; used < MOST_TERMS && k < matrix->start[i + 1]; k++)
            terms[used++] = (VectorTerm){matrix->value[k], in + (size_t)matrix->column[k] * step};
        vector_combine(out, sum, 1, terms, used, count);
        sum = out;
    } while (k < matrix->start[i + 1]);
}

static void multiply_rows(const Sparse *matrix, int first, int end, const double *in, double *out) {
    for (int i = first; i < end; i++) {
        double sum = 0;
        for (int k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            sum += matrix->value[k] * in[matrix->column[k]];
        out[i] = sum;
    }
}

static bool repeats_last_row(const Sparse *matrix, int i) {
    int length = matrix->start[i] - matrix->start[i - 1];
    if (matrix->start[i + 1] - matrix->start[i] != length)
        return false;
    for (int k = matrix->start[i]; k < matrix->start[i + 1]; k++)
        if (matrix->column[k] != matrix->column[k - length] + 1 ||
            matrix->value[k] != matrix->value[k - length])
            return false;
    return true;
}

/* The rows about the middle that are one stencil run along memory together. */
static void apply_to_lines(const Sparse *matrix, size_t lines, const double *in, double *out) {
    int first = matrix->rows / 2;
    int end = first + 1;
    while (first > 0 && repeats_last_row(matrix, first))
        first--;
    while (end < matrix->rows && repeats_last_row(matrix, end))
        end++;
    for (size_t line = 0; line < lines; line++, in += matrix->columns, out += matrix->rows) {
        multiply_rows(matrix, 0, first, in, out);
        combine(matrix, first, 1, (size_t)(end - first), in, out + first);
        multiply_rows(matrix, end, matrix->rows, in, out);
    }
}

void tensor_apply_along(const Sparse *matrix, Extents shape, int axis, const double *in,
                        double *out) {
    size_t width = extents_stride(shape, axis);
    size_t slabs = extents_size(shape) / (width * shape.of[axis]);
    int m = matrix->rows;
    int n = matrix->columns;
    if (width == 1 && slabs > 1 && sparse_is_full(matrix)) {
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)slabs, m, n, 1, in, n,
                    matrix->value, n, 0, out, m);
        return;
    }
    if (width == 1 && slabs > 1) {
        apply_to_lines(matrix, slabs, in, out);
        return;
    }
    for (size_t s = 0; s < slabs; s++, in += (size_t)n * width, out += (size_t)m * width)
        if (width == 1)
            sparse_apply(matrix, in, out);
        else if (sparse_is_full(matrix))
            cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, m, (int)width, n, 1,
                        matrix->value, n, in, (int)width, 0, out, (int)width);
        else
            for (int i = 0; i < m; i++)
                combine(matrix, i, width, width, in, out + (size_t)i * width);
}

Extents tensor_result(const Tensor *tensor) {
    Extents shape = tensor->from;
    for (int axis = 0; axis < TENSOR_AXES; axis++)
        if (tensor->along[axis])
            shape.of[axis] = (size_t)tensor->along[axis]->rows;
    return shape;
}

/* The axes that have a matrix, those that shrink the array most first. So no array on the way is
 * larger than both ends. */
static int order_axes(const Tensor *tensor, int *axes) {
    int count = 0;
    for (int axis = 0; axis < TENSOR_AXES; axis++) {
        const Sparse *a = tensor->along[axis];
        if (!a)
            continue;
        int place = count++;
        for (; place > 0; place--) {
            const Sparse *b = tensor->along[axes[place - 1]];
            if ((double)a->rows * b->columns >= (double)b->rows * a->columns)
                break;
            axes[place] = axes[place - 1];
        }
        axes[place] = axis;
    }
    return count;
}

size_t tensor_scratch(const Tensor *tensor) {
    int axes[TENSOR_AXES];
    Extents shape = tensor->from;
    size_t total = 0;
    for (int step = 0, count = order_axes(tensor, axes); step + 1 < count; step++) {
        shape.of[axes[step]] = (size_t)tensor->along[axes[step]]->rows;
        total += extents_size(shape);
    }
    return total;
}

void tensor_apply(const Tensor *tensor, const double *in, double *out, double *scratch) {
    int axes[TENSOR_AXES];
    int count = order_axes(tensor, axes);
    Extents shape = tensor->from;
    if (count == 0)
        memcpy(out, in, extents_size(shape) * sizeof *out);
    for (int step = 0; step < count; step++) {
        const Sparse *matrix = tensor->along[axes[step]];
        bool last = step + 1 == count;
        tensor_apply_along(matrix, shape, axes[step], in, last ? out : scratch);
        shape.of[axes[step]] = (size_t)matrix->rows;
        in = scratch;
        scratch = last ? scratch : scratch + extents_size(shape);
    }
}

static void add_from_axis(const Tensor *tensor, const size_t *index, int axis, double factor,
                          size_t offset, RowSum *sum) {
    for (; axis < TENSOR_AXES && !tensor->along[axis]; axis++)
        offset += index[axis] * extents_stride(tensor->from, axis);
    if (axis == TENSOR_AXES) {
        row_sum_add(sum, (int)offset, factor);
        return;
    }
    const Sparse *a = tensor->along[axis];
    size_t stride = extents_stride(tensor->from, axis);
    if (stride == 1) {
        row_sum_add_row(sum, a, (int)index[axis], factor, (int)offset);
        return;
    }
    for (int k = a->start[index[axis]]; k < a->start[index[axis] + 1]; k++)
        add_from_axis(tensor, index, axis + 1, factor * a->value[k],
                      offset + (size_t)a->column[k] * stride, sum);
}

void tensor_add_row(const Tensor *tensor, size_t row, double factor, size_t offset, RowSum *sum) {
    size_t index[TENSOR_AXES] = {0};
    unsigned rest = (unsigned)row; /* rows count in int, and a short division is quicker */
    for (int axis = TENSOR_AXES - 1; axis > 0; axis--) {
        unsigned extent = tensor->along[axis] ? (unsigned)tensor->along[axis]->rows
                                              : (unsigned)tensor->from.of[axis];
        index[axis] = extent > 1 ? rest % extent : 0;
        rest = extent > 1 ? rest / extent : rest;
    }
    index[0] = rest;
    add_from_axis(tensor, index, 0, factor, offset, sum);
}
