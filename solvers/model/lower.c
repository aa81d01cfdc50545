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
