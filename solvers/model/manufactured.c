/* Makes chosen formulas the solution: each equation and condition gains, on its right, the amount
 * by which they miss it. */
#include "solvers/model/draft.h"
#include "solvers/model/structure.h"

#include <math.h>

enum { PROBES = 12 };

static const Expr *put_formulas(void *context, const Expr *e) {
    const Draft *draft = context;
    ExprPool *pool = draft->problem->pool;
    if (e->op == EXPR_FIELD)
        return structure_differentiate(pool, draft->manufactured[e->index], e->order);
    if (e->op != EXPR_AT)
        return NULL;
    const Axis *axis = &draft->problem->axes[e->index];
    Side side = e->arg[1]->value > axis->from;
    const Expr *inner = structure_resolve_normals(pool, e->arg[0], e->index, side);
    inner = expr_expand(pool, expr_rewrite(pool, inner, put_formulas, context));
    return expr_substitute(pool, inner, expr_coordinate(pool, e->index), e->arg[1]);
}

static const Expr *with_formulas(Draft *draft, const Expr *e) {
    return expr_expand(draft->problem->pool,
                       expr_rewrite(draft->problem->pool, e, put_formulas, draft));
}

static const Expr *new_right(Draft *draft, const Expr *left, const Expr *right) {
    ExprPool *pool = draft->problem->pool;
    if (!(right->uses & USES_FIELD))
        return with_formulas(draft, left);
    return expr_binary(pool, EXPR_ADD, right,
                       with_formulas(draft, expr_binary(pool, EXPR_SUB, left, right)));
}

/* The largest magnitude at some places and times, with one coordinate fixed if `axis` is one of
 * space. */
static double size_of(const Problem *problem, const Expr *e, int axis, double position) {
    const Axis *time = &problem->axes[AXIS_TIME];
    ExprParts parts;
    double size = expr_split_complex(problem->pool, e, &parts, &(Fault){0}) ? 0 : NAN;
    for (int k = 0; k < PROBES && !isnan(size); k++) {
        double point[AXIS_COUNT];
        problem_scattered_point(problem, k, point);
        point[AXIS_TIME] = time->from + axis_length(time) * fmod(0.618034 * k, 1);
        point[axis] = axis < AXIS_SPACE_COUNT ? position : point[axis];
        double here = hypot(expr_value(problem->pool, parts.re, point),
                            expr_value(problem->pool, parts.im, point));
        size = isfinite(here) ? fmax(size, here) : NAN;
    }
    return size;
}

static bool vanishes_at(const Problem *problem, const Expr *e, int axis, double position) {
    return !(e->uses & (USES_JUMP | USES_KINK)) &&
           size_of(problem, e, axis, position) <= 1e-14 * size_of(problem, e, AXIS_TIME, 0);
}

/* A condition that holds already is left alone, so that a zero stays an exact zero. */
static bool holds_already(Draft *draft, const Condition *condition) {
    const Problem *problem = draft->problem;
    const Expr *miss = expr_binary(problem->pool, EXPR_SUB, condition->left, condition->right);
    bool holds = condition->place != PLACE_POINTS;
    for (int a = 0; a < problem->dimensions; a++)
        for (Side side = SIDE_LOW; holds && side < SIDE_COUNT; side++) {
            const Axis *axis = &problem->axes[a];
            double far =
                axis->endless[side] ? 100 * (side == SIDE_LOW ? -1 : 1) * axis_length(axis) : 0;
            if (condition->place == PLACE_BOUNDARY
                    ? !axis->periodic
                    : condition->axis == a && condition->side == side)
                holds = vanishes_at(
                    problem,
                    with_formulas(draft, structure_resolve_normals(problem->pool, miss, a, side)),
                    a, axis_end(axis, side) + far);
        }
    return holds;
}

static bool check_periodic(const Problem *problem, const Formula *formula, const Expr *e,
                           Fault *fault) {
    ExprPool *pool = problem->pool;
    for (int a = 0; a < problem->dimensions; a++) {
        const Axis *axis = &problem->axes[a];
        const Expr *x = expr_coordinate(pool, a);
        const Expr *jump = expr_binary(pool, EXPR_SUB,
                                       expr_substitute(pool, e, x, expr_number(pool, axis->to)), e);
        if (axis->periodic &&
            size_of(problem, jump, a, axis->from) > 1e-6 * size_of(problem, e, AXIS_TIME, 0))
            return fault_at(fault, FAULT_BAD_VALUE, formula->pointer,
                            "%s is periodic, and this formula is not", axis->name);
    }
    return true;
}

static bool read_formulas(Draft *draft, FormulaList formulas, Fault *fault) {
    Problem *problem = draft->problem;
    size_t count = scope_unknown_count(problem->scope);
    draft->manufactured = ARENA_NEW(&draft->scratch, const Expr *, count);
    if (!draft->manufactured)
        return fault_no_memory(fault);
    for (const Formula *formula = formulas.items; formula < formulas.items + formulas.count;
         formula++) {
        int u = problem_find_unknown(problem, formula, fault);
        const Expr *e = u < 0 ? NULL : scope_read(problem->scope, formula, READ_DATA, fault);
        if (!e)
            return false;
        if (e->uses & USES_NOISE)
            return fault_at(fault, FAULT_BAD_VALUE, formula->pointer,
                            "noise belongs in initial values only");
        draft->manufactured[u] = expr_expand(problem->pool, e);
        problem->parts = e->uses & USES_IMAGINARY ? 2 : problem->parts;
        if (!check_periodic(problem, formula, draft->manufactured[u], fault))
            return false;
    }
    for (size_t u = 0; u < count; u++)
        if (!draft->manufactured[u]) {
            fault_at(fault, FAULT_BAD_VALUE, "/manufactured", "%s has no formula here",
                     scope_unknown_name(problem->scope, u));
            return fault_hint(fault, "give one for each unknown");
        }
    return true;
}

bool manufactured_apply(Draft *draft, FormulaList formulas, Fault *fault) {
    if (formulas.count == 0)
        return true;
    if (!read_formulas(draft, formulas, fault))
        return false;
    for (Equation *equation = draft->equations; equation < draft->equations + draft->equation_count;
         equation++)
        equation->right = new_right(draft, equation->left, equation->right);
    for (Condition *condition = draft->conditions;
         condition < draft->conditions + draft->condition_count; condition++)
        if (condition->place != PLACE_START && !holds_already(draft, condition))
            condition->right = new_right(draft, condition->left, condition->right);
    return true;
}
