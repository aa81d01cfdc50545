#include "solvers/linalg/tensor.h"

#include "solvers/base/vectorised.h"

#include <cblas.h>
#include <string.h>

VECTORISED static void combine_rows(const Sparse *matrix, size_t width, const double *restrict in,
                                    double *restrict out) {
    for (int i = 0; i < matrix->rows; i++, out += width) {
        memset(out, 0, width * sizeof *out);
        for (int k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            const double *row = in + (size_t)matrix->column[k] * width;
            double weight = matrix->value[k];
            for (size_t j = 0; j < width; j++)
                out[j] += weight * row[j];
        }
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
    for (size_t s = 0; s < slabs; s++, in += (size_t)n * width, out += (size_t)m * width)
        if (width == 1)
            sparse_apply(matrix, in, out);
        else if (sparse_is_full(matrix))
            cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, m, (int)width, n, 1,
                        matrix->value, n, in, (int)width, 0, out, (int)width);
        else
            combine_rows(matrix, width, in, out);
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
    Extents to = tensor_result(tensor);
    size_t index[TENSOR_AXES] = {row, 0, 0};
    for (int axis = 0; to.of[1] * to.of[2] > 1 && axis < TENSOR_AXES; axis++)
        index[axis] = extents_index(to, row, axis);
    add_from_axis(tensor, index, 0, factor, offset, sum);
}
