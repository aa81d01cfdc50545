/* Chooses the form of an LU factorisation, and equilibrates rows on its behalf. */
#include "solvers/linalg/lu_form.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

enum {
    TINY = 12,   /* up to this size, any matrix is a band */
    NARROW = 16, /* off-diagonals of the widest band that plain loops do best */
    FULL = 8,    /* one entry in so many makes a matrix dense */
    HEAVY = 4000 /* operations to a row, from which dense fronts repay their overhead */
};

struct Lu {
    LuShape shape;
    const LuForm *form;
    void *factors;
    double *row_scale; /* for each double of a right side */
    double *scaled;    /* the values, equilibrated */
};

static LuShape shape_of(const Sparse *pattern, bool is_complex) {
    Bandwidth band = sparse_bandwidth(pattern);
    return (LuShape){pattern, (size_t)pattern->rows, is_complex ? 2 : 1, band.lower, band.upper};
}

static const LuForm *band_form(const LuShape *shape) {
    return shape->size <= TINY || shape->lower + shape->upper <= NARROW ? &LU_BAND : &LU_WIDE_BAND;
}

static const LuForm *sparse_form(const LuShape *shape) {
    return lu_sparse_work(shape->pattern) > HEAVY * (double)shape->size ? &LU_FRONTAL : &LU_SPARSE;
}

static bool is_dense(const LuShape *shape) {
    return sparse_entries(shape->pattern) >= shape->size * shape->size / FULL;
}

static const LuForm *best_form(const LuShape *shape) {
    if (band_form(shape) == &LU_BAND)
        return &LU_BAND;
    return is_dense(shape) ? &LU_DENSE : sparse_form(shape);
}

static Lu *create(Arena *arena, LuShape shape, const LuForm *(*choose)(const LuShape *)) {
    Lu *lu = ARENA_NEW(arena, Lu, 1);
    if (!lu)
        return NULL;
    lu->shape = shape;
    lu->form = choose(&shape);
    lu->row_scale = ARENA_NEW(arena, double, shape.size *shape.parts);
    lu->scaled = ARENA_NEW(arena, double, sparse_entries(shape.pattern) * shape.parts);
    lu->factors = lu->form->create(arena, &lu->shape);
    return arena->failed ? NULL : lu;
}

Lu *lu_new(Arena *arena, const Sparse *pattern, bool is_complex) {
    return create(arena, shape_of(pattern, is_complex), best_form);
}

Lu *lu_new_banded(Arena *arena, const Sparse *pattern, bool is_complex) {
    return create(arena, shape_of(pattern, is_complex), band_form);
}

Lu *lu_new_sparse(Arena *arena, const Sparse *pattern, bool is_complex) {
    return create(arena, shape_of(pattern, is_complex), sparse_form);
}

double lu_work(const Sparse *pattern) {
    LuShape shape = shape_of(pattern, false);
    double n = (double)shape.size;
    if (band_form(&shape) == &LU_BAND)
        return 2 * n * (double)((shape.lower + 1) * (shape.lower + shape.upper + 1));
    return is_dense(&shape) ? 2 * n * n * n / 3 : lu_sparse_work(pattern);
}

const char *lu_form_name(const Lu *lu) {
    return lu->form->name;
}

void lu_scatter(const LuShape *shape, const double *values, size_t stride, double *columns) {
    const Sparse *pattern = shape->pattern;
    size_t parts = shape->parts;
    for (size_t i = 0; i < shape->size; i++) {
        for (size_t k = (size_t)pattern->start[i]; k < (size_t)pattern->start[i + 1]; k++) {
            double *entry = columns + (i + (size_t)pattern->column[k] * stride) * parts;
            entry[0] = values[k * parts];
            entry[parts - 1] = values[k * parts + parts - 1];
        }
    }
}

/* Scaling by a power of two adds no rounding. */
static double power_of_two_below(double x) {
    uint64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    bits &= UINT64_C(0x7ff) << 52;
    memcpy(&x, &bits, sizeof x);
    return x;
}

LuOutcome lu_factor(Lu *lu, const double *values) {
    const int *start = lu->shape.pattern->start;
    size_t parts = lu->shape.parts;
    for (size_t i = 0; i < lu->shape.size; i++) {
        size_t first = (size_t)start[i] * parts;
        size_t last = (size_t)start[i + 1] * parts;
        double largest = vector_largest(values + first, last - first);
        if (!(largest >= DBL_MIN && largest <= DBL_MAX))
            return LU_SINGULAR;
        double scale = 1 / power_of_two_below(largest);
        lu->row_scale[i * parts] = lu->row_scale[i * parts + parts - 1] = scale;
        for (size_t k = first; k < last; k++)
            lu->scaled[k] = scale * values[k];
    }
    return lu->form->factor(lu->factors, lu->scaled);
}

void lu_solve(Lu *lu, double *x) {
    vector_multiply(x, lu->row_scale, lu->shape.size * lu->shape.parts);
    lu->form->solve(lu->factors, x);
}

/* Solves for an irregular right side of size 1. If the terms a_ij x_j are then so large that their
 * rounding is of size 1 too, the solution means nothing. */
bool lu_is_nearly_singular(Lu *lu, double *scratch) {
    const Sparse *pattern = lu->shape.pattern;
    size_t parts = lu->shape.parts;
    for (size_t i = 0; i < lu->shape.size * parts; i++)
        scratch[i] = vector_irregular(i);
    lu->form->solve(lu->factors, scratch);
    for (size_t k = 0; k < (size_t)pattern->start[pattern->rows]; k++) {
        double term = vector_largest(lu->scaled + k * parts, parts) *
                      vector_largest(scratch + (size_t)pattern->column[k] * parts, parts);
        if (!(term * DBL_EPSILON < 0.01))
            return true;
    }
    return false;
}
