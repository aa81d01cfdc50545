/* From formulas of the unknowns to formulas of the variables. */
#include "solvers/model/problem.h"
#include "solvers/model/structure.h"

#include <string.h>

typedef struct {
    const Problem *problem;
    const Unknown *beyond; /* one whose time derivative no equation gives */
} Lowering;

/* A time derivative that is no variable comes from the equation. Fields are numbered as if the
 * problem were real; splitting doubles the numbers. */
static const Expr *lower_field(void *context, const Expr *e) {
    Lowering *lowering = context;
    ExprPool *pool = lowering->problem->pool;
    if (e->op != EXPR_FIELD)
        return e->uses & USES_FIELD ? NULL : e;
    const Unknown *unknown = &lowering->problem->unknowns[e->index];
    uint8_t order[AXIS_COUNT];
    memcpy(order, e->order, sizeof order);
    if (order[AXIS_TIME] < unknown->members) {
        size_t index = unknown->first / lowering->problem->parts + order[AXIS_TIME];
        order[AXIS_TIME] = 0;
        return expr_field(pool, (int)index, order);
    }
    if (!unknown->top) {
        lowering->beyond = unknown;
        return e;
    }
    order[AXIS_TIME] -= unknown->time_order;
    return expr_rewrite(pool, structure_differentiate(pool, unknown->top, order), lower_field,
                        context);
}

bool problem_lower(const Problem *problem, const Expr *e, ExprParts *lowered, Fault *fault) {
    Lowering lowering = {.problem = problem};
    e = expr_rewrite(problem->pool, e, lower_field, &lowering);
    if (lowering.beyond)
        return fault_set(fault, FAULT_UNSUPPORTED,
                         "no equation can be solved for that time derivative of %s",
                         lowering.beyond->name);
    if (problem->parts == 2 || ((e->uses & USES_IMAGINARY) && !(e->uses & USES_FIELD)))
        return expr_split_complex(problem->pool, e, lowered, fault);
    if (e->uses & USES_IMAGINARY) {
        fault_set(fault, FAULT_UNSUPPORTED, "the problem is real, but this formula holds i");
        return fault_hint(fault, "write its real and imaginary parts apart");
    }
    *lowered = (ExprParts){e, expr_number(problem->pool, 0)};
    return true;
}

static const Expr *level_constant(void *context, const Expr *e) {
    const Problem *problem = *(const Problem **)context;
    bool slope = e->op == EXPR_FIELD && e->order[0] > 0 &&
                 problem->unknowns[(size_t)e->index / problem->parts].constant;
    return slope ? expr_number(problem->pool, 0) : NULL;
}

const Expr *problem_expand(const Problem *problem, const Expr *e) {
    const Expr *expanded = expr_expand(problem->pool, e);
    return problem->steady && expanded != e
               ? expr_rewrite(problem->pool, expanded, level_constant, &problem)
               : expanded;
}

static const Expr *resolve_normals(void *context, const Expr *e) {
    const Problem *problem = *(const Problem **)context;
    ExprPool *pool = problem->pool;
    if (e->op != EXPR_AT || e->index == AXIS_TIME || !(e->uses & USES_NORMAL))
        return NULL;
    const Axis *axis = &problem->axes[e->index];
    const Expr *inner = expr_rewrite(pool, e->arg[0], resolve_normals, context);
    double x = expr_value(pool, e->arg[1], (double[AXIS_COUNT]){0});
    for (Side side = SIDE_LOW; side < SIDE_COUNT; side++)
        if (axis_same_place(axis, x, axis_end(axis, side)))
            inner = structure_resolve_normals(pool, inner, e->index, side);
    return expr_at(pool, inner, e->index, e->arg[1]);
}

const Expr *problem_resolve_normals(const Problem *problem, const Expr *e) {
    return expr_rewrite(problem->pool, e, resolve_normals, &problem);
}

static const Expr *mean_of_noise(void *pool, const Expr *e) {
    static const double MEAN[] = {
        [NOISE_UNIFORM] = 0.5, [NOISE_EXPONENTIAL] = 1, [NOISE_SMOOTH] = 0};
    return e->op == EXPR_NOISE    ? expr_number(pool, MEAN[e->index])
           : e->uses & USES_NOISE ? NULL
                                  : e;
}

static const Expr *field_at_start(void *context, const Expr *e) {
    const Problem *problem = *(const Problem **)context;
    if (e->op != EXPR_FIELD)
        return e->uses & USES_FIELD ? NULL : e;
    const Expr *initial = problem->variables[e->index].initial;
    return initial
               ? structure_differentiate(
                     problem->pool,
                     expr_rewrite(problem->pool, initial, mean_of_noise, problem->pool), e->order)
               : expr_number(problem->pool, 0);
}

const Expr *problem_at_start(const Problem *problem, const Expr *e) {
    return expr_expand(problem->pool, expr_rewrite(problem->pool, e, field_at_start, &problem));
}
