/* Elimination with partial pivoting by LAPACK: of a dense matrix, or within a wide band. */
#include "solvers/linalg/lu_form.h"

#include <lapacke.h>
#include <string.h>

typedef struct {
    const LuShape *shape;
    void *columns;
    lapack_int *pivots;
} Dense;

static size_t doubles_in(const LuShape *shape) {
    return size_product(shape->size * shape->parts, shape->size);
}

static void *create(Arena *arena, const LuShape *shape) {
    Dense dense = {shape, ARENA_NEW(arena, double, doubles_in(shape)),
                   ARENA_NEW(arena, lapack_int, shape->size)};
    return arena_copy(arena, &dense, 1, sizeof dense);
}

static LuOutcome factor(void *self, const double *values) {
    Dense *dense = self;
    lapack_int n = (lapack_int)dense->shape->size;
    memset(dense->columns, 0, doubles_in(dense->shape) * sizeof(double));
    lu_scatter(dense->shape, values, dense->shape->size, dense->columns);
    lapack_int info =
        dense->shape->parts == 1
            ? LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, dense->columns, n, dense->pivots)
            : LAPACKE_zgetrf_work(LAPACK_COL_MAJOR, n, n, dense->columns, n, dense->pivots);
    return info == 0 ? LU_DONE : LU_SINGULAR;
}

static void solve(void *self, double *x) {
    const Dense *dense = self;
    lapack_int n = (lapack_int)dense->shape->size;
    if (dense->shape->parts == 1)
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, 1, dense->columns, n, dense->pivots, x, n);
    else
        LAPACKE_zgetrs_work(LAPACK_COL_MAJOR, 'N', n, 1, dense->columns, n, dense->pivots,
                            (lapack_complex_double *)x, n);
}

const LuForm LU_DENSE = {"dense", create, factor, solve};

/* Column j holds rows j - lower - upper to j + lower: exchanges widen the band upwards. */
static size_t band_height(const LuShape *shape) {
    return 2 * shape->lower + shape->upper + 1;
}

static size_t doubles_in_band(const LuShape *shape) {
    return size_product(band_height(shape) * shape->parts, shape->size);
}

static void *create_band(Arena *arena, const LuShape *shape) {
    Dense dense = {shape, ARENA_NEW(arena, double, doubles_in_band(shape)),
                   ARENA_NEW(arena, lapack_int, shape->size)};
    return arena_copy(arena, &dense, 1, sizeof dense);
}

static LuOutcome factor_band(void *self, const double *values) {
    Dense *dense = self;
    const LuShape *shape = dense->shape;
    lapack_int n = (lapack_int)shape->size, height = (lapack_int)band_height(shape);
    lapack_int kl = (lapack_int)shape->lower, ku = (lapack_int)shape->upper;
    double *diagonal = (double *)dense->columns + (shape->lower + shape->upper) * shape->parts;
    memset(dense->columns, 0, doubles_in_band(shape) * sizeof(double));
    lu_scatter(shape, values, band_height(shape) - 1, diagonal);
    lapack_int info = shape->parts == 1
                          ? LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, n, n, kl, ku, dense->columns,
                                                height, dense->pivots)
                          : LAPACKE_zgbtrf_work(LAPACK_COL_MAJOR, n, n, kl, ku, dense->columns,
                                                height, dense->pivots);
    return info == 0 ? LU_DONE : LU_SINGULAR;
}

static void solve_band(void *self, double *x) {
    const Dense *dense = self;
    lapack_int n = (lapack_int)dense->shape->size, height = (lapack_int)band_height(dense->shape);
    lapack_int kl = (lapack_int)dense->shape->lower, ku = (lapack_int)dense->shape->upper;
    if (dense->shape->parts == 1)
        LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, 'N', n, kl, ku, 1, dense->columns, height,
                            dense->pivots, x, n);
    else
        LAPACKE_zgbtrs_work(LAPACK_COL_MAJOR, 'N', n, kl, ku, 1, dense->columns, height,
                            dense->pivots, (lapack_complex_double *)x, n);
}

const LuForm LU_WIDE_BAND = {"band", create_band, factor_band, solve_band};
