/* Arrays of up to three axes, row-major, and matrices that act along one axis each. */
#ifndef COURANT_LINALG_TENSOR_H
#define COURANT_LINALG_TENSOR_H

#include "solvers/linalg/row_sum.h"

enum { TENSOR_AXES = 3 };

typedef struct {
    size_t of[TENSOR_AXES]; /* 1 on an unused axis */
} Extents;

static inline size_t extents_size(Extents shape) {
    return size_product(size_product(shape.of[0], shape.of[1]), shape.of[2]);
}

/* The distance between neighbours along an axis. */
static inline size_t extents_stride(Extents shape, int axis) {
    return axis == 2 ? 1 : shape.of[2] * (axis == 0 ? shape.of[1] : 1);
}

static inline size_t extents_index(Extents shape, size_t entry, int axis) {
    return entry / extents_stride(shape, axis) % shape.of[axis];
}

/* The first entry of line number `line` along an axis; there are size / of[axis] lines. */
static inline size_t extents_line(Extents shape, int axis, size_t line) {
    size_t stride = extents_stride(shape, axis);
    return line / stride * stride * shape.of[axis] + line % stride;
}

/* `shape` is that of `in`. The arrays must not overlap. */
void tensor_apply_along(const Sparse *matrix, Extents shape, int axis, const double *in,
                        double *out);

/* A Kronecker product. */
typedef struct {
    Extents from;
    const Sparse *along[TENSOR_AXES]; /* NULL: the identity */
} Tensor;

Extents tensor_result(const Tensor *tensor);

static inline bool tensor_is_identity(const Tensor *tensor) {
    return !tensor->along[0] && !tensor->along[1] && !tensor->along[2];
}

/* How many numbers of scratch tensor_apply needs. */
size_t tensor_scratch(const Tensor *tensor);

void tensor_apply(const Tensor *tensor, const double *in, double *out, double *scratch);

/* Adds a multiple of one row, shifted right by `offset` columns. */
void tensor_add_row(const Tensor *tensor, size_t row, double factor, size_t offset, RowSum *sum);

#endif
