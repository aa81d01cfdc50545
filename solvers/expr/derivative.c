/* Symbolic derivatives: one chain rule serves the total, the expanded and the partial. */
#include "solvers/expr/derivative.h"

#include "solvers/expr/algebra.h"
#include "solvers/expr/operators.h"
#include "solvers/expr/walk.h"

#include <float.h>
#include <math.h>
#include <string.h>

static const Expr *root(ExprPool *pool, const Expr *a) {
    return expr_unary(pool, EXPR_SQRT, a);
}

/* (1 - a)(1 + a) keeps its digits near |a| = 1. */
static const Expr *one_minus_square(ExprPool *pool, const Expr *a) {
    return mul(pool, shifted(pool, neg(pool, a), 1), shifted(pool, a, 1));
}

static const Expr *bell(ExprPool *pool, const Expr *a) {
    return scaled(pool, M_2_SQRTPI, expr_unary(pool, EXPR_EXP, neg(pool, square(pool, a))));
}

static const Expr *digamma(ExprPool *pool, const Expr *a) {
    return expr_binary(pool, EXPR_POLYGAMMA, expr_number(pool, 0), a);
}

/* Turns a 0/0 or a 0*log(0) whose limit is 0 into 0, and is lost in rounding elsewhere. */
static const Expr *off_zero(ExprPool *pool, const Expr *a) {
    return shifted(pool, a, DBL_MIN);
}

/* f'(a), where e = f(a). */
static const Expr *unary_slope(ExprPool *pool, const Expr *e) {
    const Expr *a = e->arg[0];
    switch (e->op) {
    case EXPR_SIN: return expr_unary(pool, EXPR_COS, a);
    case EXPR_COS: return neg(pool, expr_unary(pool, EXPR_SIN, a));
    case EXPR_TAN: return shifted(pool, square(pool, e), 1);
    case EXPR_SINH: return expr_unary(pool, EXPR_COSH, a);
    case EXPR_COSH: return expr_unary(pool, EXPR_SINH, a);
    case EXPR_TANH: return square(pool, expr_unary(pool, EXPR_SECH, a));
    case EXPR_SECH: return neg(pool, mul(pool, e, expr_unary(pool, EXPR_TANH, a)));
    case EXPR_ASIN: return reciprocal(pool, root(pool, one_minus_square(pool, a)));
    case EXPR_ACOS: return neg(pool, reciprocal(pool, root(pool, one_minus_square(pool, a))));
    case EXPR_ATAN: return reciprocal(pool, shifted(pool, square(pool, a), 1));
    case EXPR_ASINH: return reciprocal(pool, root(pool, shifted(pool, square(pool, a), 1)));
    case EXPR_ACOSH:
        return reciprocal(
            pool, mul(pool, root(pool, shifted(pool, a, -1)), root(pool, shifted(pool, a, 1))));
    case EXPR_ATANH: return reciprocal(pool, one_minus_square(pool, a));
    case EXPR_EXP:
    case EXPR_EXPM1: return expr_unary(pool, EXPR_EXP, a);
    case EXPR_LOG: return reciprocal(pool, a);
    case EXPR_LOG1P: return reciprocal(pool, shifted(pool, a, 1));
    case EXPR_LOG2: return over(pool, expr_number(pool, M_LOG2E), a);
    case EXPR_LOG10: return over(pool, expr_number(pool, M_LOG10E), a);
    case EXPR_SQRT: return over(pool, expr_number(pool, 0.5), e);
    case EXPR_CBRT: return reciprocal(pool, scaled(pool, 3, square(pool, e)));
    case EXPR_ERF: return bell(pool, a);
    case EXPR_ERFC: return neg(pool, bell(pool, a));
    case EXPR_GAMMA: return mul(pool, e, digamma(pool, a));
    case EXPR_LGAMMA: return digamma(pool, a);
    case EXPR_ABS: return expr_unary(pool, EXPR_SIGN, a);
    default: return expr_number(pool, 0);
    }
}

/* The same function of order n + shift. */
static const Expr *neighbour(ExprPool *pool, const Expr *e, double shift) {
    return expr_binary(pool, e->op, shifted(pool, e->arg[0], shift), e->arg[1]);
}

/* The slope of e = f(a, b) in its first or its second argument. */
static const Expr *binary_slope(ExprPool *pool, const Expr *e, bool second) {
    const Expr *a = e->arg[0];
    const Expr *b = e->arg[1];
    switch (e->op) {
    case EXPR_MUL: return e->arg[!second];
    case EXPR_DIV: return second ? neg(pool, over(pool, e, b)) : reciprocal(pool, b);
    case EXPR_POW:
        if (second)
            return mul(pool, e, expr_unary(pool, EXPR_LOG, off_zero(pool, a)));
        return mul(pool, b, expr_binary(pool, EXPR_POW, a, shifted(pool, b, -1)));
    case EXPR_ATAN2:
        return over(pool, second ? neg(pool, a) : b, add(pool, square(pool, a), square(pool, b)));
    case EXPR_HYPOT: return over(pool, e->arg[second], off_zero(pool, e));
    case EXPR_POLYGAMMA: return neighbour(pool, e, 1);
    case EXPR_BESSELJ:
    case EXPR_BESSELY:
        return scaled(pool, 0.5, sub(pool, neighbour(pool, e, -1), neighbour(pool, e, 1)));
    case EXPR_MOD:
        return second ? neg(pool, expr_unary(pool, EXPR_FLOOR, over(pool, a, b)))
                      : expr_number(pool, 1);
    default: return expr_number(pool, 0);
    }
}

/* slope * d. Where a guard makes d zero the slope may be infinite, as for sqrt(max(x, 0)), so the
 * product goes inside the guard. */
static const Expr *guarded_product(ExprPool *pool, const Expr *slope, const Expr *d) {
    if (expr_is(d, 0))
        return d;
    if (d->op != EXPR_IF || !(expr_is(d->arg[1], 0) || expr_is(d->arg[2], 0)))
        return mul(pool, slope, d);
    return expr_if(pool, d->arg[0], guarded_product(pool, slope, d->arg[1]),
                   guarded_product(pool, slope, d->arg[2]));
}

static const Expr *chain_term(ExprPool *pool, const Expr *e, int k, const Expr *d) {
    if (expr_is(d, 0))
        return d;
    if (e->op == EXPR_DIV && k == 0)
        return over(pool, d, e->arg[1]);
    const Expr *slope = e->arity == 1 ? unary_slope(pool, e) : binary_slope(pool, e, k == 1);
    return expr_is(slope, 0) ? slope : guarded_product(pool, slope, d);
}

static const Expr *table_derivative(ExprPool *pool, const Expr *e, const Expr *const d[]) {
    const Expr *sum = expr_number(pool, 0);
    for (int k = 0; k < e->arity; k++) {
        uint8_t order[AXIS_COUNT];
        memcpy(order, e->order, sizeof order);
        order[k] += order[k] < UINT8_MAX;
        sum =
            add(pool, sum, guarded_product(pool, expr_table(pool, e->spline, order, e->arg), d[k]));
    }
    return sum;
}

const Expr *expr_chain_rule(ExprPool *pool, const Expr *e, const Expr *const derivatives[]) {
    const Expr *const *d = derivatives;
    switch (e->op) {
    case EXPR_ADD:
    case EXPR_SUB:
    case EXPR_NEG:
    case EXPR_REAL:
    case EXPR_IMAG:
    case EXPR_CONJ: return expr_rebuild(pool, e, d);
    case EXPR_TABLE: return table_derivative(pool, e, d);
    case EXPR_IF: return expr_if(pool, e->arg[0], d[1], d[2]);
    case EXPR_MIN:
    case EXPR_MAX: {
        bool larger = e->op == EXPR_MAX;
        const Expr *ascending = expr_binary(pool, EXPR_LESS, e->arg[0], e->arg[1]);
        return expr_if(pool, ascending, d[larger], d[!larger]);
    }
    default: {
        const Expr *first = chain_term(pool, e, 0, d[0]);
        return e->arity == 1 ? first : add(pool, first, chain_term(pool, e, 1, d[1]));
    }
    }
}

typedef struct {
    int axis;
    unsigned kinds;
} BreakTest;

static bool breaks_here(void *context, const Expr *e) {
    const BreakTest *test = context;
    return (OPERATORS[e->op].uses & test->kinds) &&
           expr_varies(e->op == EXPR_IF ? e->arg[0] : e, test->axis);
}

bool expr_breaks_along(ExprPool *pool, const Expr *e, int axis, unsigned kinds) {
    return expr_visit(pool, (ExprList){&e, 1}, kinds, breaks_here, &(BreakTest){axis, kinds});
}

typedef struct {
    ExprPool *pool;
    int axis;
    bool in_full;
} Along;

static const Expr *raise_order(ExprPool *pool, const Expr *field, int axis) {
    uint8_t order[AXIS_COUNT];
    memcpy(order, field->order, sizeof order);
    if (order[axis] == UINT8_MAX)
        return pool_give_up(pool, POOL_ORDER_TOO_HIGH);
    order[axis]++;
    return expr_field(pool, field->index, order);
}

/* Whether the derivative of e is to be made from those of its arguments. */
static bool passes_through(const Along *along, const Expr *e) {
    int axis = along->axis;
    switch (e->op) {
    case EXPR_ADD:
    case EXPR_SUB:
    case EXPR_NEG:
    case EXPR_AT: return true;
    case EXPR_DIFF:
    case EXPR_NORMAL: return axis == AXIS_TIME && e->index != AXIS_TIME;
    default: break;
    }
    if (!operator_is_pointwise(e->op))
        return false;
    if (along->in_full || (e->op == EXPR_MUL && !expr_varies(e->arg[0], axis)))
        return true;
    if ((e->op == EXPR_MUL || e->op == EXPR_DIV) && !expr_varies(e->arg[1], axis))
        return true;
    return !(e->uses & USES_FIELD) && !expr_breaks_along(along->pool, e, axis, USES_BRANCH);
}

static const Expr *total_rule(void *context, const Expr *e) {
    const Along *along = context;
    bool fixed = e->op == EXPR_AT && e->index == along->axis;
    bool reduced = (OPERATORS[e->op].uses & USES_REDUCTION) && along->axis != AXIS_TIME;
    if (!expr_varies(e, along->axis) || fixed || reduced)
        return expr_number(along->pool, 0);
    if (e->op == EXPR_COORDINATE)
        return expr_number(along->pool, 1);
    if (e->op == EXPR_FIELD)
        return raise_order(along->pool, e, along->axis);
    if (passes_through(along, e))
        return NULL;
    return pool_intern(along->pool, (Expr){.op = EXPR_DIFF, .index = along->axis, .arg = {e}});
}

/* Fields may yet turn out complex, and then d|z| = Re(conj(z/|z|) dz). */
static const Expr *total_join(ExprPool *pool, const Expr *e, const Expr *const d[]) {
    if (!operator_is_pointwise(e->op))
        return expr_rebuild(pool, e, (const Expr *[]){d[0], e->arg[1]});
    if (e->op != EXPR_ABS || !(e->uses & (USES_FIELD | USES_IMAGINARY)))
        return expr_chain_rule(pool, e, d);
    const Expr *direction = expr_unary(pool, EXPR_CONJ, unary_slope(pool, e));
    return expr_unary(pool, EXPR_REAL, mul(pool, direction, d[0]));
}

const Expr *expr_diff(ExprPool *pool, const Expr *e, int axis) {
    return expr_transform(pool, e, total_rule, &(Along){pool, axis, axis == AXIS_TIME}, total_join);
}

static const Expr *expand_rule(void *context, const Expr *e) {
    (void)context;
    return e->uses & USES_DIFF ? NULL : e;
}

static const Expr *expand_join(ExprPool *pool, const Expr *e, const Expr *const arguments[]) {
    if (e->op != EXPR_DIFF)
        return expr_rebuild(pool, e, arguments);
    return expr_transform(pool, arguments[0], total_rule, &(Along){pool, e->index, true},
                          total_join);
}

const Expr *expr_expand(ExprPool *pool, const Expr *e) {
    return expr_transform(pool, e, expand_rule, NULL, expand_join);
}

typedef struct {
    const Expr *by, *zero, *one;
} Partial;

static const Expr *partial_rule(void *context, const Expr *e) {
    const Partial *partial = context;
    if (e == partial->by)
        return partial->one;
    return operator_is_pointwise(e->op) && expr_may_hold(e, partial->by) ? NULL : partial->zero;
}

const Expr *expr_partial(ExprPool *pool, const Expr *e, const Expr *by) {
    Partial partial = {by, expr_number(pool, 0), expr_number(pool, 1)};
    return expr_transform(pool, e, partial_rule, &partial, expr_chain_rule);
}
