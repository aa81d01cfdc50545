/* Sparse elimination with heavy fill, by UMFPACK, whose dense fronts run on the BLAS. Like KLU it
 * reads compressed columns, so it factors the transpose. Its 64-bit form is used, since the other
 * stops at 2 GiB. */
#include "solvers/linalg/lu_form.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

#include <umfpack.h>

typedef SuiteSparse_long Index;

typedef struct {
    const LuShape *shape;
    Index *start, *column, *index_room;
    double *rhs, *room;
    double control[UMFPACK_CONTROL];
    void *ordering, *factors;
} Frontal;

static void release_factors(Frontal *frontal) {
    (frontal->shape->parts == 1 ? umfpack_dl_free_numeric
                                : umfpack_zl_free_numeric)(&frontal->factors);
}

static void release(void *self) {
    Frontal *frontal = self;
    release_factors(frontal);
    (frontal->shape->parts == 1 ? umfpack_dl_free_symbolic
                                : umfpack_zl_free_symbolic)(&frontal->ordering);
}

static Index *widen(Arena *arena, const int *indices, size_t count) {
    Index *wide = ARENA_NEW(arena, Index, count);
    for (size_t i = 0; wide && i < count; i++)
        wide[i] = indices[i];
    return wide;
}

static void *create(Arena *arena, const LuShape *shape) {
    Frontal *frontal = ARENA_NEW(arena, Frontal, 1);
    if (!frontal)
        return NULL;
    *frontal = (Frontal){shape,
                         widen(arena, shape->pattern->start, shape->size + 1),
                         widen(arena, shape->pattern->column, sparse_entries(shape->pattern)),
                         ARENA_NEW(arena, Index, shape->size),
                         ARENA_NEW(arena, double, 2 * shape->size),
                         .room = ARENA_NEW(arena, double, 4 * shape->size)};
    umfpack_dl_defaults(frontal->control);
    frontal->control[UMFPACK_IRSTEP] = 0;
    frontal->control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
    frontal->control[UMFPACK_SYM_PIVOT_TOLERANCE] = 0.01;
    frontal->control[UMFPACK_ORDERING] = UMFPACK_ORDERING_CHOLMOD; /* AMD, or METIS if that fills */
    return arena_defer(arena, release, frontal) ? frontal : NULL;
}

static Index order(Frontal *f, const double *values) {
    Index n = (Index)f->shape->size;
    return f->shape->parts == 1 ? umfpack_dl_symbolic(n, n, f->start, f->column, values,
                                                      &f->ordering, f->control, NULL)
                                : umfpack_zl_symbolic(n, n, f->start, f->column, values, NULL,
                                                      &f->ordering, f->control, NULL);
}

static LuOutcome factor(void *self, const double *values) {
    Frontal *f = self;
    release_factors(f);
    if (!f->ordering && order(f, values) != UMFPACK_OK)
        return LU_NO_MEMORY;
    Index status = f->shape->parts == 1
                       ? umfpack_dl_numeric(f->start, f->column, values, f->ordering, &f->factors,
                                            f->control, NULL)
                       : umfpack_zl_numeric(f->start, f->column, values, NULL, f->ordering,
                                            &f->factors, f->control, NULL);
    if (status == UMFPACK_WARNING_singular_matrix)
        return LU_SINGULAR;
    return status == UMFPACK_OK ? LU_DONE : LU_NO_MEMORY;
}

static void solve(void *self, double *x) {
    Frontal *f = self;
    vector_copy(f->rhs, x, f->shape->size * f->shape->parts);
    if (f->shape->parts == 1)
        umfpack_dl_wsolve(UMFPACK_Aat, NULL, NULL, NULL, x, f->rhs, f->factors, f->control, NULL,
                          f->index_room, f->room);
    else
        umfpack_zl_wsolve(UMFPACK_Aat, NULL, NULL, NULL, NULL, x, NULL, f->rhs, NULL, f->factors,
                          f->control, NULL, f->index_room, f->room);
}

const LuForm LU_FRONTAL = {"sparse", create, factor, solve};
