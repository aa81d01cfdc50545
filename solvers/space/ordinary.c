/* Ordinary differential equations, on scalar kernels. */
#include "solvers/expr/kernel.h"
#include "solvers/model/structure.h"
#include "solvers/space/discrete.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    ScalarKernel *kernel;
    Sparse *matrix;
} Jacobian;

/* All but the rates and constraints is compiled when a stepper first asks for it. */
typedef struct {
    Arena *arena;
    const Problem *problem;
    ExprList fields, all, algebraic;
    ScalarKernel *rates, *constraints, *magnitudes;
    Jacobian of_all, of_algebraic;
} Ordinary;

static ScalarKernel *compile(const Ordinary *ode, ExprList outputs, Fault *fault) {
    return scalar_kernel_compile(ode->arena, ode->problem->pool, outputs, ode->fields, fault);
}

static void rates(void *context, double t, const double *state, double *out) {
    scalar_kernel_run(((Ordinary *)context)->rates, t, state, out);
}

static void constraints(void *context, double t, const double *state, double *out) {
    scalar_kernel_run(((Ordinary *)context)->constraints, t, state, out);
}

static int by_index(const void *a, const void *b) {
    return (*(const Expr *const *)a)->index - (*(const Expr *const *)b)->index;
}

static bool make_jacobian(const Ordinary *ode, ExprList rows, Arena *scratch, Jacobian *jacobian) {
    ExprPool *pool = ode->problem->pool;
    ExprList *held = ARENA_NEW(scratch, ExprList, rows.count);
    size_t entries = 0;
    for (size_t i = 0; held && i < rows.count; i++) {
        held[i] = structure_find(pool, scratch, structure_one(&rows.items[i]), EXPR_FIELD);
        entries += held[i].count;
    }
    ExprList slopes = {ARENA_NEW(scratch, const Expr *, entries), 0};
    Sparse *matrix = jacobian->matrix = sparse_new(ode->arena, rows.count, rows.count, entries);
    if (scratch->failed || !held || !matrix)
        return false;
    for (size_t i = 0; i < rows.count; i++) {
        if (held[i].count)
            qsort(held[i].items, held[i].count, sizeof(const Expr *), by_index);
        for (size_t k = 0; k < held[i].count; k++) {
            matrix->column[slopes.count] = held[i].items[k]->index;
            slopes.items[slopes.count++] = expr_partial(pool, rows.items[i], held[i].items[k]);
        }
        matrix->start[i + 1] = (int)slopes.count;
    }
    Fault fault;
    jacobian->kernel = expr_pool_check(pool, &fault) ? compile(ode, slopes, &fault) : NULL;
    return jacobian->kernel;
}

static const Sparse *evaluate_jacobian(const Ordinary *ode, ExprList rows, Jacobian *jacobian,
                                       double t, const double *state) {
    Arena scratch = {0};
    bool made = jacobian->kernel || make_jacobian(ode, rows, &scratch, jacobian);
    arena_release(&scratch);
    if (!made)
        return NULL;
    scalar_kernel_run(jacobian->kernel, t, state, jacobian->matrix->value);
    return jacobian->matrix;
}

static const Sparse *jacobian(void *context, double t, const double *state) {
    Ordinary *ode = context;
    return evaluate_jacobian(ode, ode->all, &ode->of_all, t, state);
}

static const Sparse *constraint_jacobian(void *context, double t, const double *state) {
    Ordinary *ode = context;
    return evaluate_jacobian(ode, ode->algebraic, &ode->of_algebraic, t, state);
}

static void magnitudes(void *context, double t, const double *state, double *out) {
    Ordinary *ode = context;
    if (!ode->magnitudes) {
        ExprList sizes = {ARENA_NEW(ode->arena, const Expr *, ode->all.count), ode->all.count};
        for (size_t i = 0; sizes.items && i < sizes.count; i++)
            sizes.items[i] = structure_magnitude(ode->problem->pool, ode->all.items[i]);
        ode->magnitudes = sizes.items ? compile(ode, sizes, &(Fault){0}) : NULL;
    }
    /* Out of memory, the rates themselves are a lower bound. */
    scalar_kernel_run(ode->magnitudes ? ode->magnitudes : ode->rates, t, state, out);
    for (size_t i = 0; i < ode->all.count; i++)
        out[i] = fabs(out[i]);
}

bool discrete_ordinary(Arena *arena, const Problem *problem, Discrete *discrete, Fault *fault) {
    Ordinary *ode = ARENA_NEW(arena, Ordinary, 1);
    *discrete = (Discrete){.system = {.context = ode,
                                      .rates = rates,
                                      .jacobian = jacobian,
                                      .constraints = constraints,
                                      .constraint_jacobian = constraint_jacobian,
                                      .magnitudes = magnitudes}};
    if (!ode || !discrete_lay_out(arena, problem, 1, true, &discrete->system))
        return fault_no_memory(fault);
    *ode =
        (Ordinary){arena, problem, problem_fields(problem, arena), problem_formulas(problem, arena),
                   .algebraic = problem_equations(problem, arena, true)};
    ExprList differential = problem_equations(problem, arena, false);
    if (arena->failed)
        return fault_no_memory(fault);
    ode->rates = compile(ode, differential, fault);
    if (ode->rates && problem->constrained)
        ode->constraints = compile(ode, ode->algebraic, fault);
    return ode->rates && (ode->constraints || !problem->constrained);
}
