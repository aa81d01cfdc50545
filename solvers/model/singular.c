#include "solvers/model/singular.h"

#include "solvers/model/structure.h"

#include <math.h>

enum { HIGHEST_POLE = 2, TERMS = HIGHEST_POLE + 1, MOST_OPERATIONS = 256 };

/* The sum of term[k] * distance^(first + k), where the distance is signed. */
typedef struct {
    int first;
    const Expr *term[TERMS];
} Series;

typedef struct {
    const Problem *problem;
    ExprPool *pool;
    int axis;
    Side side;
    int budget; /* below 0: the expansion has failed */
} Expansion;

/* A fraction of the way into the domain from the side. */
static double value_at(const Expansion *x, const Expr *e, double depth) {
    const Axis *axis = &x->problem->axes[x->axis];
    double point[AXIS_COUNT];
    problem_scattered_point(x->problem, 1, point);
    point[x->axis] =
        axis_end(axis, x->side) + (x->side == SIDE_LOW ? depth : -depth) * axis_length(axis);
    return expr_value(x->pool, e, point);
}

static const Expr *on_side(const Expansion *x, const Expr *e) {
    return expr_substitute(x->pool, e, expr_coordinate(x->pool, x->axis),
                           expr_number(x->pool, axis_end(&x->problem->axes[x->axis], x->side)));
}

static bool vanishes(const Expansion *x, const Expr *e) {
    return (e->uses & 1U << x->axis) && !(e->uses & USES_FIELD) &&
           fabs(value_at(x, e, 0)) < 1e-13 * fabs(value_at(x, e, 0.05));
}

static bool is_zero_factor(const Expansion *x, const Expr *e) {
    if (e->op == EXPR_MUL && (e->uses & USES_FIELD))
        return is_zero_factor(x, e->arg[0]) || is_zero_factor(x, e->arg[1]);
    return vanishes(x, e);
}

static bool is_pole(void *expansion, const Expr *e) {
    if (e->op == EXPR_POW)
        return e->arg[1]->op == EXPR_NUMBER && e->arg[1]->value < 0 &&
               is_zero_factor(expansion, e->arg[0]);
    return e->op == EXPR_DIV && is_zero_factor(expansion, e->arg[1]);
}

static bool has_pole(Expansion *x, const Expr *e) {
    Arena scratch = {0};
    bool found = (e->uses & 1U << x->axis) &&
                 expr_collect(x->pool, &scratch, structure_one(&e), is_pole, x, false).count > 0;
    arena_release(&scratch);
    return found;
}

static Series taylor(const Expansion *x, const Expr *e) {
    Series series = {0};
    for (int order = 0; order - series.first < TERMS; order++) {
        if (order > 0)
            e = expr_binary(x->pool, EXPR_DIV, expr_expand(x->pool, expr_diff(x->pool, e, x->axis)),
                            expr_number(x->pool, order));
        if (order == series.first && order < HIGHEST_POLE && vanishes(x, e))
            series.first++;
        else
            series.term[order - series.first] = e;
    }
    return series;
}

static const Expr *series_term(const Expansion *x, const Series *series, int power) {
    return power < series->first ? expr_number(x->pool, 0) : series->term[power - series->first];
}

static Series series_add(const Expansion *x, ExprOp op, Series a, Series b) {
    Series sum = {.first = a.first < b.first ? a.first : b.first};
    for (int k = 0; k < TERMS; k++)
        sum.term[k] = expr_binary(x->pool, op, series_term(x, &a, sum.first + k),
                                  series_term(x, &b, sum.first + k));
    return sum;
}

static Series series_multiply(const Expansion *x, Series a, Series b) {
    Series product = {.first = a.first + b.first};
    for (int k = 0; k < TERMS; k++) {
        product.term[k] = expr_number(x->pool, 0);
        for (int j = 0; j <= k; j++)
            product.term[k] =
                structure_add_term(x->pool, product.term[k], 1,
                                   expr_binary(x->pool, EXPR_MUL, a.term[j], b.term[k - j]));
    }
    return product;
}

static Series series_divide(const Expansion *x, Series a, Series b) {
    a.first -= b.first;
    for (int k = 0; k < TERMS; k++) {
        for (int j = 1; j <= k; j++)
            a.term[k] = structure_add_term(
                x->pool, a.term[k], -1, expr_binary(x->pool, EXPR_MUL, b.term[j], a.term[k - j]));
        a.term[k] = expr_binary(x->pool, EXPR_DIV, a.term[k], b.term[0]);
    }
    return a;
}

static Series expand(Expansion *x, const Expr *e) {
    const Expr *one = expr_number(x->pool, 1);
    if (--x->budget < 0)
        return taylor(x, one);
    if (e->op == EXPR_MUL)
        return series_multiply(x, expand(x, e->arg[0]), expand(x, e->arg[1]));
    if (e->op == EXPR_NEG)
        return series_multiply(x, taylor(x, expr_number(x->pool, -1)), expand(x, e->arg[0]));
    if (e->op == EXPR_DIV)
        return series_divide(x, expand(x, e->arg[0]), expand(x, e->arg[1]));
    if (!has_pole(x, e))
        return taylor(x, e);
    if (e->op == EXPR_ADD || e->op == EXPR_SUB)
        return series_add(x, e->op, expand(x, e->arg[0]), expand(x, e->arg[1]));
    if (e->op == EXPR_POW && expr_is(e->arg[1], 2))
        return series_multiply(x, expand(x, e->arg[0]), expand(x, e->arg[0]));
    if (e->op == EXPR_POW && (expr_is(e->arg[1], -1) || expr_is(e->arg[1], -2)))
        return series_divide(x, taylor(x, one),
                             expand(x, expr_binary(x->pool, EXPR_POW, e->arg[0],
                                                   expr_unary(x->pool, EXPR_NEG, e->arg[1]))));
    x->budget = -1;
    return taylor(x, one);
}

const Expr *singular_limit(const Problem *problem, const Expr *e, int axis, Side side) {
    Expansion x = {problem, problem->pool, axis, side, MOST_OPERATIONS};
    if (!has_pole(&x, e))
        return NULL;
    Series series = expand(&x, expr_expand(x.pool, e));
    return x.budget < 0 || series.first < -HIGHEST_POLE ? NULL : series_term(&x, &series, 0);
}

static const Expr *some_state(void *pool, const Expr *e) {
    return e->op == EXPR_FIELD ? expr_number(pool, 0.618) : NULL;
}

static const Expr *coefficient_of(const Expansion *x, const Expr *e, size_t unknown, int order) {
    uint8_t orders[AXIS_COUNT] = {0};
    orders[x->axis] = (uint8_t)order;
    return expr_partial(x->pool, e, expr_field(x->pool, (int)unknown, orders));
}

/* Whether the derivatives come as u'' + c u'/distance with c >= 1, so that the second solution is
 * infinite. */
static bool is_centre(const Expansion *x, const Expr *e, size_t unknown) {
    static const double DEPTH = 1e-9;
    ExprParts parts;
    const Expr *ratio = expr_binary(x->pool, EXPR_DIV, coefficient_of(x, e, unknown, 1),
                                    coefficient_of(x, e, unknown, 2));
    double distance =
        (x->side == SIDE_LOW ? DEPTH : -DEPTH) * axis_length(&x->problem->axes[x->axis]);
    if (!expr_split_complex(x->pool, expr_rewrite(x->pool, ratio, some_state, x->pool), &parts,
                            &(Fault){0}))
        return false;
    double c = distance * value_at(x, parts.re, DEPTH);
    return c > 0.999 && c < 1000;
}

static bool holds(Draft *draft, const Expr *e, size_t unknown, bool *timed) {
    ExprList fields =
        structure_find(draft->problem->pool, &draft->scratch, structure_one(&e), EXPR_FIELD);
    bool found = false;
    for (size_t i = 0; i < fields.count; i++) {
        found |= (size_t)fields.items[i]->index == unknown;
        *timed |= fields.items[i]->order[AXIS_TIME] > 0;
    }
    return found;
}

static bool has_condition(Draft *draft, const Expansion *x, size_t unknown) {
    for (size_t c = 0; c < draft->condition_count; c++) {
        const Condition *condition = &draft->conditions[c];
        if (condition->place == PLACE_SIDE && condition->axis == x->axis &&
            condition->side == x->side &&
            holds(draft, expr_binary(x->pool, EXPR_SUB, condition->left, condition->right), unknown,
                  &(bool){0}))
            return true;
    }
    return false;
}

/* Both poles of the equation vanish. One blend of them serves every angular mode of a disc: the
 * simple pole fixes the mean, and the double pole the others. Its sign makes it damp. */
static const Expr *regularity(Draft *draft, Expansion *x, const Expr *e, size_t unknown) {
    const Expr *leading = coefficient_of(x, e, unknown, 2);
    if (expr_is(leading, 0) || !is_centre(x, e, unknown) || has_condition(draft, x, unknown))
        return NULL;
    Series series = series_divide(x, expand(x, e), expand(x, leading));
    if (x->budget < 0 || series.first < -HIGHEST_POLE)
        return NULL;
    double length = (x->side == SIDE_LOW ? -1e-3 : 1e-3) * axis_length(&x->problem->axes[x->axis]);
    const Expr *residual = structure_add_term(x->pool, series_term(x, &series, -1), 1 / length,
                                              series_term(x, &series, -2));
    residual = on_side(x, residual);
    bool timed = false;
    return holds(draft, residual, unknown, &timed) && !timed ? residual : NULL;
}

static bool add_on_side(Draft *draft, const Equation *equation, int axis, Side side) {
    const Problem *problem = draft->problem;
    ExprPool *pool = problem->pool;
    if (problem->axes[axis].endless[side])
        return true;
    const Expr *e = expr_expand(pool, expr_binary(pool, EXPR_SUB, equation->left, equation->right));
    for (size_t u = 0; (e->uses & 1U << axis) && structure_order(pool, e, axis) == 2 &&
                       u < problem->unknown_count;
         u++) {
        const Expr *residual =
            regularity(draft, &(Expansion){problem, pool, axis, side, MOST_OPERATIONS}, e, u);
        if (residual &&
            !place_implied(draft, (Condition){residual, expr_number(pool, 0), equation->pointer,
                                              PLACE_SIDE, axis, side}))
            return false;
    }
    return true;
}

bool singular_add_conditions(Draft *draft) {
    const Problem *problem = draft->problem;
    for (int axis = 0; axis < problem->dimensions; axis++)
        for (size_t i = 0; !problem->axes[axis].periodic && i < draft->equation_count; i++)
            if (!add_on_side(draft, &draft->equations[i], axis, SIDE_LOW) ||
                !add_on_side(draft, &draft->equations[i], axis, SIDE_HIGH))
                return false;
    return true;
}

/* Of a formula of the unknowns. False if it is not finite. */
static bool value_at_start(const Expansion *x, const Expr *e, double value[2]) {
    ExprParts parts;
    if (!e || !problem_lower(x->problem, e, &parts, &(Fault){0}))
        return false;
    for (size_t part = 0; part < 2; part++)
        value[part] = value_at(x, problem_at_start(x->problem, parts_pick(parts, part)), 0);
    return isfinite(value[0] + value[1]);
}

static bool poles_cancel(const Expansion *x, const Series *series) {
    for (int power = series->first; power < 0; power++) {
        double value[2];
        if (!value_at_start(x, series_term(x, series, power), value) ||
            hypot(value[0], value[1]) > 0)
            return false;
    }
    return true;
}

/* The limit may hold the rate itself: y'/x tends to y''. If it does so with a positive factor, as
 * in y' = 2 y/x, the initial values do not decide the solution. */
static bool rate_at_start(Expansion *x, size_t u, double value[2]) {
    const Unknown *unknown = &x->problem->unknowns[u];
    if (!has_pole(x, unknown->top))
        return false;
    Series series = expand(x, expr_expand(x->pool, unknown->top));
    for (int k = 0; k < TERMS; k++)
        series.term[k] = on_side(x, series.term[k]);
    if (x->budget < 0 || series.first < -HIGHEST_POLE || !poles_cancel(x, &series))
        return false;
    uint8_t order[AXIS_COUNT] = {[AXIS_TIME] = (uint8_t)unknown->time_order};
    const Expr *rate = expr_field(x->pool, (int)u, order);
    const Expr *limit = series_term(x, &series, 0);
    return value_at_start(x, expr_partial(x->pool, limit, rate), value) && value[0] <= 0 &&
           value_at_start(x, structure_isolate(x->pool, rate, limit, rate), value);
}

void singular_mend_start(Problem *problem) {
    ExprPool *pool = problem->pool;
    for (size_t u = 0; !problem->dimensions && !problem->constrained && u < problem->unknown_count;
         u++) {
        double rate[2];
        if (!rate_at_start(&(Expansion){problem, pool, AXIS_TIME, SIDE_LOW, MOST_OPERATIONS}, u,
                           rate))
            continue;
        const Unknown *unknown = &problem->unknowns[u];
        const Expr *at_start = expr_binary(pool, EXPR_EQUAL, expr_coordinate(pool, AXIS_TIME),
                                           expr_number(pool, problem->axes[AXIS_TIME].from));
        Variable *last =
            &problem->variables[unknown->first + (unknown->members - 1) * problem->parts];
        for (size_t part = 0; part < problem->parts && part < 2; part++)
            last[part].equation =
                expr_if(pool, at_start, expr_number(pool, rate[part]), last[part].equation);
    }
}
