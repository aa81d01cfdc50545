/* Products with block-diagonal matrices: vector loops across many blocks, the BLAS within one. */
#include "solvers/linalg/blocks.h"

#include "solvers/base/vectorised.h"
#include "solvers/linalg/vector.h"

#include <cblas.h>

static size_t plane_doubles(const BlockShape *shape) {
    return size_product(size_product(shape->width, shape->width), shape->count * shape->parts);
}

size_t blocks_doubles(const BlockShape *shape) {
    return size_product(plane_doubles(shape), shape->has_imaginary ? 2 : 1);
}

Blocks blocks_new(Arena *arena, const BlockShape *shape) {
    size_t doubles = plane_doubles(shape);
    return (Blocks){ARENA_NEW(arena, double, doubles),
                    shape->has_imaginary ? ARENA_NEW(arena, double, doubles) : NULL};
}

void blocks_set(const BlockShape *shape, Blocks *matrix, size_t block, size_t row, size_t column,
                double complex value) {
    size_t at = ((row * shape->width + column) * shape->count + block) * shape->parts;
    matrix->real[at] = matrix->real[at + shape->parts - 1] = creal(value);
    if (matrix->imaginary) {
        matrix->imaginary[at] = -cimag(value);
        matrix->imaginary[at + 1] = cimag(value);
    }
}

/* Doubles `first` to first + span - 1 of one component of the result. */
static inline __attribute__((always_inline)) void sum_span(const BlockShape *shape,
                                                           const BlockTerm *terms, size_t count,
                                                           size_t row, size_t first, size_t span,
                                                           double *out) {
    size_t length = shape->count * shape->parts;
    double sum[VECTOR_BLOCK] = {0};
    for (size_t column = 0; column < shape->width; column++) {
        size_t at = (row * shape->width + column) * length + first;
        for (size_t j = 0; j < count; j++) {
            double factor = terms[j].factor;
            const double *x = terms[j].vector + column * length + first;
            const double *real = terms[j].matrix->real + at;
#pragma GCC unroll 32
            for (size_t i = 0; i < span; i++)
                sum[i] += factor * real[i] * x[i];
            if (!shape->has_imaginary)
                continue;
            const double *imaginary = terms[j].matrix->imaginary + at;
#pragma GCC unroll 32
            for (size_t i = 0; i < span; i++)
                sum[i] += factor * imaginary[i] * x[i ^ 1];
        }
    }
#pragma GCC unroll 32
    for (size_t i = 0; i < span; i++)
        out[row * length + first + i] = sum[i];
}

VECTORISED static void apply_across(const BlockShape *shape, const BlockTerm *terms, size_t count,
                                    double *out) {
    size_t length = shape->count * shape->parts;
    for (size_t row = 0; row < shape->width; row++) {
        size_t first = 0;
        for (; first + VECTOR_BLOCK <= length; first += VECTOR_BLOCK)
            sum_span(shape, terms, count, row, first, VECTOR_BLOCK, out);
        for (; first + 2 <= length; first += 2)
            sum_span(shape, terms, count, row, first, 2, out);
        if (first < length)
            sum_span(shape, terms, count, row, first, 1, out);
    }
}

void blocks_apply(const BlockShape *shape, const BlockTerm *terms, size_t count, double *out) {
    if (shape->count * shape->parts > 1) {
        apply_across(shape, terms, count, out);
        return;
    }
    int n = (int)shape->width;
    for (size_t j = 0; j < count; j++)
        cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, terms[j].factor, terms[j].matrix->real, n,
                    terms[j].vector, 1, j > 0, out, 1);
}
