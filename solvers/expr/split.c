/* Splits a complex formula into two real ones. What is provably real is left as it was. */
#include "solvers/expr/algebra.h"
#include "solvers/expr/interval.h"
#include "solvers/expr/operators.h"
#include "solvers/expr/parts.h"
#include "solvers/expr/spline.h"
#include "solvers/expr/walk.h"

#include <math.h>

typedef struct {
    ExprPool *pool;
    Notes parts;
    const Expr *zero;
    const Expr *refused; /* the first node that has no complex form */
} Split;

static bool is_even_number(const Expr *e) {
    return e->op == EXPR_NUMBER && fmod(e->value, 2) == 0;
}

/* Whether the operator is real on these real arguments, whatever their values. */
static bool stays_real(ExprOp op, const Expr *const x[]) {
    const Operator *row = &OPERATORS[op];
    if (op == EXPR_POW)
        return (x[1]->op == EXPR_NUMBER && x[1]->value == floor(x[1]->value)) ||
               !(interval_everywhere(x[0]).low < 0);
    if (row->from == row->to)
        return true;
    Interval range = interval_everywhere(x[0]);
    return !(range.low < row->from || range.high > row->to);
}

static ExprParts on_each_part(Split *walk, const Expr *e, const ExprParts z[]) {
    ExprPool *pool = walk->pool;
    if (e->op == EXPR_IF)
        return (ExprParts){expr_if(pool, z[0].re, z[1].re, z[2].re),
                           expr_if(pool, z[0].re, z[1].im, z[2].im)};
    const Expr *re = expr_rebuild(pool, e, (const Expr *[]){z[0].re, z[1].re});
    if (z[0].im == walk->zero)
        return (ExprParts){re, walk->zero};
    return (ExprParts){re, expr_rebuild(pool, e, (const Expr *[]){z[0].im, z[1].re})};
}

/* An argument that must be real. Data such as sqrt(x) are complex only where they leave their
 * domain, so they may stand here, and are NaN there. */
static const Expr *real_argument(Split *walk, const Expr *e, int k, ExprParts z) {
    const Expr *argument = e->arg[k];
    if (z.im == walk->zero)
        return z.re;
    if (!expr_is_constant(argument) && !(argument->uses & (USES_FIELD | USES_IMAGINARY)))
        return argument;
    if (!walk->refused)
        walk->refused = e;
    return walk->pool->nan;
}

static ExprParts join(Split *walk, const Expr *e, ExprParts z[]) {
    ExprPool *pool = walk->pool;
    const Expr *x[] = {z[0].re, z[1].re, z[2].re, z[3].re};
    bool all_real = z[0].im == walk->zero && z[1].im == walk->zero && z[2].im == walk->zero &&
                    z[3].im == walk->zero;
    bool picks_a_part = e->op == EXPR_REAL || e->op == EXPR_IMAG || e->op == EXPR_CONJ;
    if (all_real && !picks_a_part && stays_real(e->op, x))
        return (ExprParts){expr_rebuild(pool, e, x), walk->zero};
    if (e->op == EXPR_IF)
        z[0].re = real_argument(walk, e, 0, z[0]);
    bool needs_order = e->op == EXPR_MAXIMUM || e->op == EXPR_MINIMUM;
    if (e->op == EXPR_IF || (!operator_is_pointwise(e->op) && !needs_order))
        return on_each_part(walk, e, z);
    ExprParts value =
        e->arity == 1 ? parts_unary(pool, e->op, z[0]) : parts_binary(pool, e->op, z[0], z[1]);
    if (value.re)
        return value;
    for (int k = 0; k < e->arity; k++)
        x[k] = real_argument(walk, e, k, z[k]);
    return (ExprParts){expr_rebuild(pool, e, x), walk->zero};
}

static ExprParts split_leaf(const Split *walk, const Expr *e) {
    if (e->op == EXPR_FIELD)
        return (ExprParts){expr_field(walk->pool, 2 * e->index, e->order),
                           expr_field(walk->pool, 2 * e->index + 1, e->order)};
    if (e->op == EXPR_IMAGINARY)
        return (ExprParts){walk->zero, expr_number(walk->pool, 1)};
    return (ExprParts){e, walk->zero};
}

/* |z|^(2n) is smooth at 0, and is written so. */
static ExprParts even_power_of_modulus(const Split *walk, ExprParts z, const Expr *exponent) {
    ExprPool *pool = walk->pool;
    return (ExprParts){
        expr_binary(pool, EXPR_POW, parts_norm(pool, z), scaled(pool, 0.5, exponent)), walk->zero};
}

static ExprParts split(Split *walk, const Expr *e) {
    if (e->arity == 0)
        return split_leaf(walk, e);
    const Note *known = notes_find(&walk->parts, e);
    if (known)
        return known->parts;
    ExprParts zero = {walk->zero, walk->zero};
    ExprParts z[EXPR_MOST_ARGUMENTS] = {zero, zero, zero, zero};
    if (!pool_spend(walk->pool))
        return zero;
    bool smooth = e->op == EXPR_POW && e->arg[0]->op == EXPR_ABS && is_even_number(e->arg[1]);
    for (int k = 0; k < e->arity; k++)
        z[k] = split(walk, smooth && k == 0 ? e->arg[0]->arg[0] : e->arg[k]);
    ExprParts parts = smooth ? even_power_of_modulus(walk, z[0], e->arg[1]) : join(walk, e, z);
    notes_put(&walk->parts, e, (Note){.parts = parts});
    return parts;
}

bool expr_split_complex(ExprPool *pool, const Expr *e, ExprParts *parts, Fault *fault) {
    Split walk = {.pool = pool, .parts = {.pool = pool}, .zero = expr_number(pool, 0)};
    *parts = split(&walk, e);
    notes_release(&walk.parts);
    if (!expr_pool_check(pool, fault))
        return false;
    if (!walk.refused)
        return true;
    ExprOp op = walk.refused->op == EXPR_POLYGAMMA ? EXPR_GAMMA : walk.refused->op;
    const char *name = op == EXPR_TABLE ? walk.refused->spline->name : OPERATORS[op].name;
    fault_set(fault, FAULT_UNSUPPORTED, "%s takes real arguments, and here it has a complex one",
              operator_is_comparison(op) ? "a comparison" : name);
    return fault_hint(fault, "take real(...), imag(...) or abs(...) of the argument first");
}
