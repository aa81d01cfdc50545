/* Dense elimination with partial pivoting, by LAPACK. */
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
