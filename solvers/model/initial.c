/* Initial values. A condition gives one of them, and may use those that others give, in any order:
 * u_t(t=0) = -u_x(t=0). */
#include "solvers/model/draft.h"
#include "solvers/model/structure.h"

#include <math.h>

enum { MOST_ROUNDS = 16 };

typedef struct {
    Draft *draft;
    const Expr **value; /* of each member of each unknown, before the split into parts */
} Start;

static const Expr **value_of(const Start *start, const Expr *field) {
    const Problem *problem = start->draft->problem;
    const Unknown *unknown = &problem->unknowns[field->index];
    return &start->value[unknown->first / problem->parts + field->order[AXIS_TIME]];
}

static const Expr *put_known(void *context, const Expr *e) {
    const Start *start = context;
    const Problem *problem = start->draft->problem;
    if (e->op == EXPR_COORDINATE && e->index == AXIS_TIME)
        return expr_number(problem->pool, problem->axes[AXIS_TIME].from);
    if (e->op != EXPR_FIELD || !*value_of(start, e))
        return NULL;
    uint8_t in_space[AXIS_COUNT] = {e->order[0], e->order[1], e->order[2]};
    return structure_differentiate(problem->pool, *value_of(start, e), in_space);
}

static ExprList fields_of(Draft *draft, const Expr *left, const Expr *right) {
    const Expr *sides[] = {left, right};
    return structure_find(draft->problem->pool, &draft->scratch, (ExprList){sides, 2}, EXPR_FIELD);
}

static bool check_orders(Draft *draft, const Condition *condition, Fault *fault) {
    ExprList fields = fields_of(draft, condition->left, condition->right);
    for (size_t i = 0; i < fields.count; i++) {
        const Unknown *unknown = &draft->problem->unknowns[fields.items[i]->index];
        int order = fields.items[i]->order[AXIS_TIME];
        if (order > 0 && order >= unknown->time_order) {
            fault_at(fault, FAULT_EXTRA_CONDITION, condition->pointer,
                     "%s is of order %d in time, so the equations fix its derivative of order %d",
                     unknown->name, unknown->time_order, order);
            return fault_hint(fault, "remove this condition");
        }
    }
    return true;
}

static bool store(Start *start, const Expr *field, const Expr *value, const char *pointer,
                  Fault *fault) {
    Problem *problem = start->draft->problem;
    const Expr **slot = value_of(start, field);
    *slot = expr_expand(problem->pool, value);
    if ((*slot)->uses & USES_DIFF)
        return fault_at(fault, FAULT_UNSUPPORTED, pointer, "noise cannot be differentiated");
    ExprParts lowered;
    if (!problem_lower(problem, *slot, &lowered, fault))
        return fault_locate(fault, pointer, 0);
    for (size_t part = 0; part < problem->parts; part++) {
        Variable *variable =
            &problem->variables[(size_t)(slot - start->value) * problem->parts + part];
        variable->initial = parts_pick(lowered, part);
        if (!(variable->initial->uses & USES_SPACE) &&
            !isfinite(expr_value(problem->pool, variable->initial, (double[AXIS_COUNT]){0})))
            return fault_at(fault, FAULT_BAD_VALUE, pointer,
                            "the initial value of %s is not finite", variable->name);
    }
    return true;
}

/* Sets *used if left = right now gives exactly one new value. */
static bool try_relation(Start *start, const Condition *condition, bool *used, Fault *fault) {
    ExprPool *pool = start->draft->problem->pool;
    const Expr *left = expr_rewrite(pool, condition->left, put_known, start);
    const Expr *right = expr_rewrite(pool, condition->right, put_known, start);
    ExprList open = fields_of(start->draft, left, right);
    if (open.count == 0) {
        fault_at(fault, FAULT_EXTRA_CONDITION, condition->pointer,
                 "other conditions already give every initial value in this one");
        return fault_hint(fault, "remove one of them");
    }
    if (open.count > 1 || structure_total_order(open.items[0]->order) > 0)
        return true;
    const Expr *value = structure_isolate(pool, left, right, open.items[0]);
    *used = value != NULL;
    return !value || store(start, open.items[0], value, condition->pointer, fault);
}

static bool use_conditions(Start *start, bool *used, Fault *fault) {
    const Draft *draft = start->draft;
    for (int round = 0; round < MOST_ROUNDS; round++)
        for (size_t c = 0; c < draft->condition_count; c++)
            if (draft->conditions[c].place == PLACE_START && !used[c] &&
                !try_relation(start, &draft->conditions[c], &used[c], fault))
                return false;
    for (size_t c = 0; c < draft->condition_count; c++)
        if (draft->conditions[c].place == PLACE_START && !used[c]) {
            fault_at(fault, FAULT_UNSUPPORTED, draft->conditions[c].pointer,
                     "this condition cannot be solved for one initial value");
            return fault_hint(fault, "put one unknown, or one of its time derivatives, alone on "
                                     "the left");
        }
    return true;
}

/* The magnitude of a formula of the initial values, summed over a few places. */
static bool size_at_start(Start *start, const Expr *e, double *size, Fault *fault) {
    const Problem *problem = start->draft->problem;
    ExprPool *pool = problem->pool;
    ExprParts parts;
    if (!problem_lower(problem, expr_expand(pool, expr_rewrite(pool, e, put_known, start)), &parts,
                       fault))
        return false;
    *size = 0;
    for (int k = 1; k <= (problem->dimensions ? 32 : 1); k++) {
        double point[AXIS_COUNT];
        problem_scattered_point(problem, k, point);
        *size += hypot(expr_value(pool, parts.re, point), expr_value(pool, parts.im, point));
    }
    return true;
}

/* An equation that was differentiated may supply a missing value, and must agree with the rest. */
static bool use_invariant(Start *start, const Equation *equation, Fault *fault) {
    ExprPool *pool = start->draft->problem->pool;
    const Expr *residual = expr_rewrite(pool, equation->invariant, put_known, start);
    if (residual->uses & USES_FIELD) {
        Condition condition = {residual, expr_number(pool, 0), .pointer = equation->pointer};
        return try_relation(start, &condition, &(bool){false}, fault);
    }
    Terms terms = structure_terms(&start->draft->scratch, equation->invariant);
    double total = 0;
    double size = 0;
    for (size_t i = 0; i < terms.count; i++) {
        if (!size_at_start(start, terms.items[i].atom, &size, fault))
            return false;
        total += fabs(terms.items[i].factor) * size;
    }
    return size_at_start(start, equation->invariant, &size, fault) &&
           (size <= 1e-13 * total ||
            fault_at(fault, FAULT_BAD_VALUE, equation->pointer,
                     "the initial values miss this equation, by %.3g of the size of its terms",
                     size / total));
}

static bool check_complete(const Problem *problem, Fault *fault) {
    const Axis *time = &problem->axes[AXIS_TIME];
    for (size_t v = 0; v < problem->variable_count; v++) {
        const Variable *variable = &problem->variables[v];
        if (variable->algebraic || variable->initial)
            continue;
        fault_at(fault, FAULT_MISSING_CONDITION, "/conditions", "%s has no initial value",
                 variable->name);
        return fault_hint(fault, "add \"%s(%s=%.15g) = ...\"", variable->name, time->name,
                          time->from);
    }
    return true;
}

static bool use_manufactured(Start *start, Fault *fault) {
    const Problem *problem = start->draft->problem;
    for (size_t u = 0; u < problem->unknown_count; u++)
        for (uint8_t order[AXIS_COUNT] = {0}; order[AXIS_TIME] < problem->unknowns[u].members;
             order[AXIS_TIME]++) {
            const Expr *e =
                structure_differentiate(problem->pool, start->draft->manufactured[u], order);
            if (!store(start, expr_field(problem->pool, (int)u, order),
                       expr_rewrite(problem->pool, e, put_known, start), "/manufactured", fault))
                return false;
        }
    return true;
}

bool initial_assign(Draft *draft, Fault *fault) {
    const Problem *problem = draft->problem;
    Start start = {draft, ARENA_NEW(&draft->scratch, const Expr *, problem->variable_count)};
    bool *used = ARENA_NEW(&draft->scratch, bool, draft->condition_count);
    if (draft->scratch.failed)
        return fault_no_memory(fault);
    if (draft->manufactured)
        return use_manufactured(&start, fault);
    for (size_t c = 0; c < draft->condition_count; c++)
        if (draft->conditions[c].place == PLACE_START &&
            !check_orders(draft, &draft->conditions[c], fault))
            return false;
    if (!use_conditions(&start, used, fault))
        return false;
    for (size_t e = 0; e < draft->equation_count; e++)
        if (draft->equations[e].invariant && !use_invariant(&start, &draft->equations[e], fault))
            return false;
    return check_complete(problem, fault);
}
