/* Sparse elimination by KLU. It reads compressed columns, so it factors the transpose of our rows
 * and solves with the transpose of that. The ordering is found once, and the pivots are kept for as
 * long as they stay sound; only new pivots allocate. */
#include "solvers/linalg/lu_form.h"

#include <klu.h>
#include <math.h>

typedef struct {
    const Sparse *pattern;
    bool is_complex;
    klu_common common;
    klu_symbolic *ordering;
    klu_numeric *factors;
    double fresh_growth; /* the reciprocal pivot growth when the pivots were chosen */
} Klu;

static void release(void *self) {
    Klu *klu = self;
    klu_free_numeric(&klu->factors, &klu->common); /* real or complex */
    klu_free_symbolic(&klu->ordering, &klu->common);
}

static void *create(Arena *arena, const LuShape *shape) {
    Klu *klu = ARENA_NEW(arena, Klu, 1);
    if (!klu)
        return NULL;
    const Sparse *pattern = klu->pattern = shape->pattern;
    klu->is_complex = shape->parts == 2;
    klu_defaults(&klu->common);
    klu->common.tol = 0.1; /* the default of 0.001 suits circuits, and loses digits elsewhere */
    klu->common.scale = 0;
    klu->ordering = klu_analyze(pattern->rows, pattern->start, pattern->column, &klu->common);
    if (!klu->ordering)
        arena->failed = true;
    return arena_defer(arena, release, klu) ? klu : NULL;
}

static double reciprocal_growth(Klu *klu, double *values) {
    (klu->is_complex ? klu_z_rgrowth : klu_rgrowth)(klu->pattern->start, klu->pattern->column,
                                                    values, klu->ordering, klu->factors,
                                                    &klu->common);
    return klu->common.rgrowth;
}

static bool old_pivots_serve(Klu *klu, double *values) {
    return klu->factors &&
           (klu->is_complex ? klu_z_refactor
                            : klu_refactor)(klu->pattern->start, klu->pattern->column, values,
                                            klu->ordering, klu->factors, &klu->common) &&
           klu->common.status == KLU_OK &&
           reciprocal_growth(klu, values) > 0.01 * klu->fresh_growth;
}

static LuOutcome factor(void *self, const double *values) {
    Klu *klu = self;
    double *entries = (double *)values; /* KLU only reads them */
    if (old_pivots_serve(klu, entries))
        return LU_DONE;
    klu_free_numeric(&klu->factors, &klu->common);
    klu->factors = (klu->is_complex ? klu_z_factor : klu_factor)(
        klu->pattern->start, klu->pattern->column, entries, klu->ordering, &klu->common);
    if (!klu->factors)
        return klu->common.status == KLU_SINGULAR ? LU_SINGULAR : LU_NO_MEMORY;
    klu->fresh_growth = reciprocal_growth(klu, entries);
    return LU_DONE;
}

static void solve(void *self, double *x) {
    Klu *klu = self;
    if (klu->is_complex)
        klu_z_tsolve(klu->ordering, klu->factors, klu->pattern->rows, 1, x, 0, &klu->common);
    else
        klu_tsolve(klu->ordering, klu->factors, klu->pattern->rows, 1, x, &klu->common);
}

double lu_sparse_work(const Sparse *pattern) {
    Klu klu = {0};
    klu_defaults(&klu.common);
    klu.ordering = klu_analyze(pattern->rows, pattern->start, pattern->column, &klu.common);
    double work = klu.ordering ? klu.ordering->est_flops : INFINITY;
    release(&klu);
    return work;
}

const LuForm LU_SPARSE = {"sparse", create, factor, solve};
