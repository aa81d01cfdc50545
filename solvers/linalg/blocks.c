/* Products with block-diagonal matrices: vector loops across many blocks, the BLAS within one. */
#include "solvers/linalg/blocks.h"

#include "solvers/base/vectorised.h"
#include "solvers/linalg/vector.h"

#include <cblas.h>

enum { FEWEST_SHARED = 8192 }; /* fewer blocks than this stay in the cache as they are */
enum { SHARED_SPAN = 128 };    /* blocks that are summed together */

typedef struct {
    const BlockShape *shape;
    const double *entries;
} Source;

/* Double number k of a block. Adding 0 makes the two zeros one. */
static double double_of(Source source, size_t block, size_t k) {
    return source.entries[2 * (k / 2 * source.shape->count + block) + k % 2] + 0.0;
}

static uint64_t hash_of(Source source, size_t block) {
    uint64_t hash = 0;
    for (size_t k = 0; k < 2 * source.shape->width * source.shape->width; k++) {
        hash = (hash + (uint64_t)magnitude_rank(double_of(source, block, k))) * 0x9e3779b97f4a7c15;
        hash ^= hash >> 32;
    }
    return hash;
}

static bool are_equal(Source source, size_t a, size_t b) {
    for (size_t k = 0; k < 2 * source.shape->width * source.shape->width; k++)
        if (double_of(source, a, k) != double_of(source, b, k))
            return false;
    return true;
}

/* By open hashing, in twice as many slots as blocks. Returns the number of kinds. */
static size_t sort_into_kinds(Source source, uint32_t *slots, uint32_t *kind, uint32_t *example) {
    size_t count = source.shape->count;
    size_t kinds = 0;
    for (size_t b = 0; b < count; b++) {
        size_t at = hash_of(source, b) % (2 * count);
        while (slots[at] && !are_equal(source, b, example[slots[at] - 1]))
            at = (at + 1) % (2 * count);
        if (!slots[at]) {
            example[kinds] = (uint32_t)b;
            slots[at] = (uint32_t)++kinds;
        }
        kind[b] = slots[at] - 1;
    }
    return kinds;
}

/* The Laplacian on 128^3 points has a million modes, and some ten thousand values. */
static void share_equal_blocks(Arena *arena, BlockShape *shape, const double *entries) {
    Arena scratch = {0};
    uint32_t *slots = ARENA_NEW(&scratch, uint32_t, 2 * shape->count);
    uint32_t *kind = ARENA_NEW(arena, uint32_t, shape->count);
    uint32_t *example = ARENA_NEW(&scratch, uint32_t, shape->count);
    if (slots && kind && example) {
        shape->kinds = sort_into_kinds((Source){shape, entries}, slots, kind, example);
        shape->kind = kind;
    }
    if (shape->kinds < shape->count)
        shape->example = arena_copy(arena, example, shape->kinds, sizeof *example);
    arena_release(&scratch);
}

BlockShape blocks_shape(Arena *arena, size_t count, size_t width, size_t parts,
                        const double *entries) {
    BlockShape shape = {count, width, parts, .kinds = count};
    for (size_t k = 0; parts == 2 && k < count * width * width; k++)
        shape.has_imaginary |= entries[2 * k + 1] != 0;
    if (parts == 2 && count >= FEWEST_SHARED && count < UINT32_MAX)
        share_equal_blocks(arena, &shape, entries);
    return shape;
}

static size_t entry_doubles(const BlockShape *shape) {
    return shape->kind ? 1 : shape->parts;
}

static size_t plane_doubles(const BlockShape *shape) {
    return size_product(size_product(shape->width, shape->width),
                        shape->kinds * entry_doubles(shape));
}

size_t blocks_doubles(const BlockShape *shape) {
    return size_product(plane_doubles(shape), shape->has_imaginary ? 2 : 1);
}

Blocks blocks_new(Arena *arena, const BlockShape *shape) {
    size_t doubles = plane_doubles(shape);
    return (Blocks){ARENA_NEW(arena, double, doubles),
                    shape->has_imaginary ? ARENA_NEW(arena, double, doubles) : NULL};
}

void blocks_set(const BlockShape *shape, Blocks *matrix, size_t kind, size_t row, size_t column,
                double complex value) {
    size_t at = ((row * shape->width + column) * shape->kinds + kind) * entry_doubles(shape);
    size_t last = at + entry_doubles(shape) - 1;
    matrix->real[at] = matrix->real[last] = creal(value);
    if (matrix->imaginary) {
        matrix->imaginary[at] = -cimag(value);
        matrix->imaginary[last] = cimag(value);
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

/* Adds one entry of each of `span` blocks, of the given kinds, times complex numbers. */
static inline void add_shared(const BlockTerm *term, size_t entry, const uint32_t *restrict kind,
                              size_t span, const double *restrict x, double *restrict sum) {
    double factor = term->factor;
    const double *real = term->matrix->real + entry;
    for (size_t b = 0; b < span; b++) {
        double a = factor * real[kind[b]];
        sum[2 * b] += a * x[2 * b];
        sum[2 * b + 1] += a * x[2 * b + 1];
    }
    for (size_t b = 0; term->matrix->imaginary && b < span; b++) {
        double a = factor * term->matrix->imaginary[entry + kind[b]];
        sum[2 * b] -= a * x[2 * b + 1];
        sum[2 * b + 1] += a * x[2 * b];
    }
}

VECTORISED static void apply_shared(const BlockShape *shape, const BlockTerm *terms, size_t count,
                                    double *out) {
    for (size_t first = 0; first < shape->count; first += SHARED_SPAN) {
        size_t span = shape->count - first < SHARED_SPAN ? shape->count - first : SHARED_SPAN;
        for (size_t row = 0; row < shape->width; row++) {
            double *sum = memset(out + 2 * (row * shape->count + first), 0, 2 * span * sizeof *out);
            for (size_t column = 0; column < shape->width; column++)
                for (size_t j = 0; j < count; j++)
                    add_shared(&terms[j], (row * shape->width + column) * shape->kinds,
                               shape->kind + first, span,
                               terms[j].vector + 2 * (column * shape->count + first), sum);
        }
    }
}

void blocks_apply(const BlockShape *shape, const BlockTerm *terms, size_t count, double *out) {
    if (shape->kind) {
        apply_shared(shape, terms, count, out);
        return;
    }
    if (shape->count * shape->parts > 1) {
        apply_across(shape, terms, count, out);
        return;
    }
    int n = (int)shape->width;
    for (size_t j = 0; j < count; j++)
        cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, terms[j].factor, terms[j].matrix->real, n,
                    terms[j].vector, 1, j > 0, out, 1);
}
