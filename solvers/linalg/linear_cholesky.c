/* Sparse Cholesky factors, by CHOLMOD. A symmetric matrix reads the same by rows as by columns. */
#include "solvers/linalg/linear_method.h"

#include <cholmod.h>

typedef struct {
    cholmod_common common;
    cholmod_factor *factor;
    cholmod_dense *solution, *room[2]; /* made by the first solve */
} Cholesky;

static void release(void *self) {
    Cholesky *cholesky = self;
    cholmod_free_dense(&cholesky->solution, &cholesky->common);
    cholmod_free_dense(&cholesky->room[0], &cholesky->common);
    cholmod_free_dense(&cholesky->room[1], &cholesky->common);
    cholmod_free_factor(&cholesky->factor, &cholesky->common);
    cholmod_finish(&cholesky->common);
}

static bool solve(void *self, const double *b, double *x, Fault *fault) {
    Cholesky *cholesky = self;
    size_t n = cholesky->factor->n;
    cholmod_dense rhs = {.nrow = n,
                         .ncol = 1,
                         .nzmax = n,
                         .d = n,
                         .x = (void *)b,
                         .xtype = CHOLMOD_REAL,
                         .dtype = CHOLMOD_DOUBLE};
    if (!cholmod_solve2(CHOLMOD_A, cholesky->factor, &rhs, NULL, &cholesky->solution, NULL,
                        &cholesky->room[0], &cholesky->room[1], &cholesky->common))
        return fault_no_memory(fault);
    vector_copy(x, cholesky->solution->x, n);
    return true;
}

bool linear_cholesky(LinearSolver *solver, const LinearSystem *system, Inverse *inverse,
                     Fault *fault) {
    const Sparse *a = system->matrix;
    Cholesky *cholesky = ARENA_NEW(solver->arena, Cholesky, 1);
    if (!cholesky || !cholmod_start(&cholesky->common) ||
        !arena_defer(solver->arena, release, cholesky))
        return fault_no_memory(fault);
    cholmod_common *common = &cholesky->common;
    common->print = 0;
    common->final_ll = true; /* L D L' would let an indefinite matrix through, unstably */
    cholmod_sparse view = {.nrow = (size_t)a->rows,
                           .ncol = (size_t)a->rows,
                           .nzmax = sparse_entries(a),
                           .p = a->start,
                           .i = a->column,
                           .x = a->value,
                           .stype = 1,
                           .itype = CHOLMOD_INT,
                           .xtype = CHOLMOD_REAL,
                           .dtype = CHOLMOD_DOUBLE,
                           .sorted = true,
                           .packed = true};
    cholesky->factor = cholmod_analyze(&view, common);
    if (!cholesky->factor || !cholmod_factorize(&view, cholesky->factor, common) ||
        common->status < CHOLMOD_OK)
        return fault_no_memory(fault);
    if (cholesky->factor->minor < cholesky->factor->n)
        return linear_refuse(solver, "a definite matrix, and this one is indefinite or singular",
                             "use \"sparse_lu\"", fault);
    *inverse = (Inverse){solve, cholesky};
    return true;
}
