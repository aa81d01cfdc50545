/* The constructors. Numbers fold as IEEE arithmetic has them, unless that gives NaN: such a node
 * may yet have a complex value. The other rules hold for complex numbers too, and change no
 * rounding, except that very long sums and products are regrouped. */
#include "solvers/expr/algebra.h"
#include "solvers/expr/operators.h"
#include "solvers/expr/pool.h"
#include "solvers/expr/spline.h"

#include <math.h>

enum { REGROUP_DEPTH = 100 };

static bool is_number(const Expr *e) {
    return e->op == EXPR_NUMBER;
}

static bool is_true(const Expr *e) {
    return is_number(e) && fabs(e->value) > 0;
}

/* A real constant that did not fold to a finite number. No identity may make it vanish. */
static bool is_improper(const Expr *e) {
    return !(e->uses & ~USES_BRANCH) && !(is_number(e) && isfinite(e->value));
}

static bool is_power_of_two(double x) {
    int exponent = 0;
    return fabs(frexp(x, &exponent)) == 0.5 && isnormal(1 / x);
}

/* A number times something. */
static bool is_multiple(const Expr *e) {
    return e->op == EXPR_MUL && is_number(e->arg[0]);
}

static const Expr *simplify_add(ExprPool *pool, const Expr *a, const Expr *b) {
    if (expr_is(a, 0))
        return b;
    if (b->op == EXPR_NEG)
        return sub(pool, a, b->arg[0]);
    return a->op == EXPR_NEG ? sub(pool, b, a->arg[0]) : NULL;
}

static const Expr *simplify_sub(ExprPool *pool, const Expr *a, const Expr *b) {
    if (expr_is(b, 0))
        return a;
    if (expr_is(a, 0))
        return neg(pool, b);
    if (a == b && !is_improper(a))
        return expr_number(pool, 0);
    return b->op == EXPR_NEG ? add(pool, a, b->arg[0]) : NULL;
}

static const Expr *simplify_multiple(ExprPool *pool, const Expr *number, const Expr *b) {
    double factor = number->value;
    if (factor == 0)
        return is_improper(b) ? NULL : number;
    if (fabs(factor) == 1)
        return factor > 0 ? b : neg(pool, b);
    if (b->op == EXPR_NEG)
        return scaled(pool, -factor, b->arg[0]);
    if (!is_multiple(b))
        return NULL;
    double inner = b->arg[0]->value;
    bool exact = (is_power_of_two(factor) || is_power_of_two(inner)) && isnormal(factor * inner);
    return exact ? scaled(pool, factor * inner, b->arg[1]) : NULL;
}

/* Signs move outward, where a sum or a number absorbs them. */
static const Expr *lift_sign(ExprPool *pool, ExprOp op, const Expr *a, const Expr *b) {
    if (a->op == EXPR_NEG)
        return neg(pool, expr_binary(pool, op, a->arg[0], b));
    return b->op == EXPR_NEG ? neg(pool, expr_binary(pool, op, a, b->arg[0])) : NULL;
}

static const Expr *simplify_mul(ExprPool *pool, const Expr *a, const Expr *b) {
    if (is_number(a))
        return simplify_multiple(pool, a, b);
    if (a == b)
        return expr_binary(pool, EXPR_POW, a, expr_number(pool, 2));
    return lift_sign(pool, EXPR_MUL, a, b);
}

static const Expr *simplify_div(ExprPool *pool, const Expr *a, const Expr *b) {
    if (expr_is(a, 0) && !is_improper(b) && !expr_is(b, 0))
        return a;
    if (is_number(b) && is_power_of_two(b->value))
        return scaled(pool, 1 / b->value, a);
    return lift_sign(pool, EXPR_DIV, a, b);
}

static const Expr *simplify_pow(ExprPool *pool, const Expr *a, const Expr *b) {
    if (expr_is(b, 1))
        return a;
    if (expr_is(b, 0) && !is_improper(a))
        return expr_number(pool, 1);
    if (expr_is(a, M_E))
        return expr_unary(pool, EXPR_EXP, b);
    return expr_is(b, 2) && a->op == EXPR_NEG ? square(pool, a->arg[0]) : NULL;
}

static const Expr *simplify_binary(ExprPool *pool, ExprOp op, const Expr *a, const Expr *b) {
    switch (op) {
    case EXPR_ADD: return simplify_add(pool, a, b);
    case EXPR_SUB: return simplify_sub(pool, a, b);
    case EXPR_MUL: return simplify_mul(pool, a, b);
    case EXPR_DIV: return simplify_div(pool, a, b);
    case EXPR_POW: return simplify_pow(pool, a, b);
    case EXPR_AND: return expr_is(a, 0) || expr_is(b, 0) ? expr_number(pool, 0) : NULL;
    case EXPR_OR: return is_true(a) || is_true(b) ? expr_number(pool, 1) : NULL;
    case EXPR_MIN:
    case EXPR_MAX: return a == b ? a : NULL;
    default: return NULL;
    }
}

static bool commutes(ExprOp op) {
    return op == EXPR_ADD || op == EXPR_MUL || op == EXPR_AND || op == EXPR_OR || op == EXPR_MIN ||
           op == EXPR_MAX;
}

/* The associative operator that op belongs with. */
static ExprOp family(ExprOp op) {
    if (op == EXPR_SUB)
        return EXPR_ADD;
    return op == EXPR_DIV ? EXPR_MUL : op;
}

/* (l + r) + b becomes l + (r + b) where the chain is long and that keeps it from deepening. Terms
 * then gather as in a binary counter, and the depth grows as the logarithm of their number. */
static const Expr *regroup(ExprPool *pool, ExprOp op, const Expr *chain, const Expr *b) {
    ExprOp direct = family(op);
    if (chain->depth < REGROUP_DEPTH || !commutes(direct) || family(chain->op) != direct)
        return NULL;
    bool swapped = chain->op == direct && chain->arg[1]->depth > chain->arg[0]->depth;
    const Expr *left = chain->arg[swapped];
    const Expr *right = chain->arg[!swapped];
    if (right->depth >= left->depth || b->depth >= left->depth)
        return NULL;
    ExprOp inverse = direct == EXPR_ADD ? EXPR_SUB : EXPR_DIV;
    const Expr *tail = expr_binary(pool, op == chain->op ? direct : inverse, right, b);
    if (is_number(tail))
        return NULL;
    bool exchange = chain->op == direct && tail->id < left->id;
    return pool_intern(
        pool, (Expr){.op = chain->op, .arg = {exchange ? tail : left, exchange ? left : tail}});
}

/* Operands that commute are sorted: numbers first, then by age. */
static bool precedes(const Expr *a, const Expr *b) {
    return is_number(a) != is_number(b) ? is_number(a) : a->id < b->id;
}

const Expr *expr_binary(ExprPool *pool, ExprOp op, const Expr *a, const Expr *b) {
    if (pool->state != POOL_SOUND)
        return pool->nan;
    const Expr *simpler = NULL;
    if (commutes(op) && precedes(b, a))
        return expr_binary(pool, op, b, a);
    if (is_number(a) && is_number(b)) {
        double value = operator_apply(op, a->value, b->value, 0);
        simpler = isnan(value) ? NULL : expr_number(pool, value);
    } else {
        simpler = simplify_binary(pool, op, a, b);
    }
    if (!simpler)
        simpler = regroup(pool, op, a, b);
    if (!simpler && commutes(op))
        simpler = regroup(pool, op, b, a);
    return simpler ? simpler : pool_intern(pool, (Expr){.op = op, .arg = {a, b}});
}

const Expr *expr_unary(ExprPool *pool, ExprOp op, const Expr *a) {
    double value = is_number(a) ? operator_apply(op, a->value, 0, 0) : NAN;
    if (!isnan(value))
        return expr_number(pool, value);
    if (op == EXPR_NEG && a->op == EXPR_NEG)
        return a->arg[0];
    if (op == EXPR_NEG && is_multiple(a))
        return scaled(pool, -a->arg[0]->value, a->arg[1]);
    if (op == EXPR_NORMAL && expr_is_constant(a))
        return expr_number(pool, 0);
    return pool_intern(pool, (Expr){.op = op, .arg = {a}});
}

const Expr *expr_if(ExprPool *pool, const Expr *condition, const Expr *then,
                    const Expr *otherwise) {
    if (is_true(condition) || (then == otherwise && !is_improper(condition)))
        return then;
    if (expr_is(condition, 0))
        return otherwise;
    return pool_intern(pool, (Expr){.op = EXPR_IF, .arg = {condition, then, otherwise}});
}

const Expr *expr_at(ExprPool *pool, const Expr *e, int axis, const Expr *position) {
    if (e->uses & (USES_FIELD | USES_NORMAL | USES_AT | USES_REDUCTION))
        return pool_intern(pool, (Expr){.op = EXPR_AT, .index = axis, .arg = {e, position}});
    return expr_substitute(pool, expr_expand(pool, e), expr_coordinate(pool, axis), position);
}

const Expr *expr_table(ExprPool *pool, const Spline *spline, const uint8_t order[],
                       const Expr *const arguments[]) {
    Expr pattern = {.op = EXPR_TABLE, .spline = spline};
    double at[EXPR_MOST_ARGUMENTS] = {0};
    bool folds = true;
    for (size_t k = 0; k < spline->rank; k++) {
        const TableAxis *axis = &spline->axes[k];
        pattern.arg[k] = arguments[k];
        pattern.order[k] = order[k];
        at[k] = arguments[k]->value;
        folds &= is_number(arguments[k]) && order[k] <= 3 &&
                 (spline->periodic[k] || spline_covers(axis, at[k]));
    }
    return folds ? expr_number(pool, spline_value(spline, order, at)) : pool_intern(pool, pattern);
}

const Expr *expr_rebuild(ExprPool *pool, const Expr *e, const Expr *const arguments[]) {
    bool changed = false;
    for (int k = 0; k < e->arity; k++)
        changed |= arguments[k] != e->arg[k];
    if (!changed)
        return e;
    if (e->op == EXPR_TABLE)
        return expr_table(pool, e->spline, e->order, arguments);
    if (e->op == EXPR_DIFF)
        return expr_diff(pool, arguments[0], e->index);
    if (e->op == EXPR_AT)
        return expr_at(pool, arguments[0], e->index, arguments[1]);
    if (e->arity == 1)
        return expr_unary(pool, e->op, arguments[0]);
    if (e->arity == 2)
        return expr_binary(pool, e->op, arguments[0], arguments[1]);
    return expr_if(pool, arguments[0], arguments[1], arguments[2]);
}
