/* Each coarse operator is Galerkin's, P' A P, so variable coefficients and every kind of side come
 * down the levels with no rediscretisation. Gauss-Seidel smooths, forward on the way down and
 * backward on the way up, and the coarsest level is eliminated. */
#include "solvers/linalg/multigrid.h"

#include "solvers/linalg/coarsen.h"
#include "solvers/linalg/lu.h"
#include "solvers/linalg/relax.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

/* A coarsest level of some size still sees the long waves of an indefinite operator. */
enum { SWEEPS = 2, SMALLEST = 8, LARGEST_COARSEST = 1200, LEAST_REDUCTION = 16 };

typedef struct Level {
    const Sparse *a;
    Lu *lu; /* on the coarsest level, which has nothing else */
    Relaxation smoother;
    const Sparse *interpolation, *restriction;
    double *residual, *coarse_b, *coarse_x;
    struct Level *coarser;
} Level;

static void run_cycle(void *context, const double *b, double *x) {
    const Level *level = context;
    size_t n = (size_t)level->a->rows;
    if (level->lu) {
        vector_copy(x, b, n);
        lu_solve(level->lu, x);
        return;
    }
    vector_fill(x, 0, n);
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        relaxation_forward(&level->smoother, b, x);
    sparse_residual(level->a, b, x, level->residual);
    sparse_apply(level->restriction, level->residual, level->coarse_b);
    run_cycle(level->coarser, level->coarse_b, level->coarse_x);
    sparse_apply(level->interpolation, level->coarse_x, level->residual);
    vector_add(x, x, 1, level->residual, n);
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        relaxation_backward(&level->smoother, b, x);
}

typedef struct {
    const Level *level;
    RowSum fine; /* a row of P' A */
} Product;

static void fill_coarse_row(void *context, int row, RowSum *sum) {
    Product *product = context;
    const Sparse *r = product->level->restriction;
    RowSum *fine = &product->fine;
    for (int k = r->start[row]; k < r->start[row + 1]; k++)
        row_sum_add_row(fine, product->level->a, r->column[k], r->value[k], 0);
    for (int k = 0; k < fine->count; k++)
        row_sum_add_row(sum, product->level->interpolation, fine->column[k],
                        fine->value[fine->column[k]], 0);
    row_sum_clear(fine);
}

static const Sparse *coarse_operator(Arena *arena, const Level *level) {
    Arena scratch = {0};
    Product product = {.level = level};
    size_t n = (size_t)level->restriction->rows;
    const Sparse *coarse = row_sum_init(&product.fine, &scratch, (size_t)level->a->rows)
                               ? sparse_build(arena, n, n, fill_coarse_row, &product)
                               : NULL;
    arena_release(&scratch);
    return coarse;
}

static bool make_coarsest(Arena *arena, Level *level, Fault *fault) {
    level->lu = lu_new(arena, level->a, false);
    LuOutcome outcome = level->lu ? lu_factor(level->lu, level->a->value) : LU_NO_MEMORY;
    if (outcome != LU_SINGULAR)
        return outcome == LU_DONE || fault_no_memory(fault);
    fault_set(fault, FAULT_NO_CONVERGENCE, "the coarsest level of multigrid is singular");
    return fault_hint(fault, "use \"sparse_lu\"");
}

static bool make_level(Arena *arena, Level *level, Coarsening *coarsening, int coarsest,
                       Fault *fault) {
    if (level->a->rows <= coarsest)
        return make_coarsest(arena, level, fault);
    if (!relaxation_init(&level->smoother, arena, level->a, 1, fault))
        return false;
    const Sparse *p = level->interpolation = coarsening_next(arena, coarsening, level->a);
    if (p && (p->columns == 0 || p->columns > p->rows - p->rows / 8))
        return make_coarsest(arena, level, fault);
    level->restriction = p ? sparse_adjoint(arena, p) : NULL;
    if (!level->restriction)
        return fault_no_memory(fault);
    Level coarser = {.a = coarse_operator(arena, level)};
    level->coarser = arena_copy(arena, &coarser, 1, sizeof coarser);
    level->residual = ARENA_NEW(arena, double, (size_t)p->rows);
    level->coarse_b = ARENA_NEW(arena, double, (size_t)p->columns);
    level->coarse_x = ARENA_NEW(arena, double, (size_t)p->columns);
    return coarser.a && !arena->failed
               ? make_level(arena, level->coarser, coarsening, coarsest, fault)
               : fault_no_memory(fault);
}

bool multigrid_new(Arena *arena, const Sparse *a, const LinearGrid *grid, Operator *cycle,
                   Fault *fault) {
    Level *finest = ARENA_NEW(arena, Level, 1);
    Coarsening coarsening;
    if (!finest || !coarsening_init(&coarsening, arena, grid))
        return fault_no_memory(fault);
    int coarsest =
        a->rows / LEAST_REDUCTION < LARGEST_COARSEST ? a->rows / LEAST_REDUCTION : LARGEST_COARSEST;
    finest->a = a;
    *cycle = (Operator){run_cycle, finest};
    return make_level(arena, finest, &coarsening, coarsest > SMALLEST ? coarsest : SMALLEST, fault);
}
