/* The real and imaginary parts of the elementary functions. A zero has no sign in a formula, so on
 * a branch cut the value is that of counter-clockwise continuity: log(-1) = i pi. */
#include "solvers/expr/parts.h"

#include "solvers/expr/algebra.h"

#include <float.h>
#include <math.h>

enum { HIGHEST_MULTIPLIED_POWER = 64 };

static ExprParts real(ExprPool *pool, const Expr *x) {
    return (ExprParts){x, expr_number(pool, 0)};
}

static ExprParts constant(ExprPool *pool, double x) {
    return real(pool, expr_number(pool, x));
}

static ExprParts plus(ExprPool *pool, ExprParts z, ExprParts w) {
    return (ExprParts){add(pool, z.re, w.re), add(pool, z.im, w.im)};
}

static ExprParts minus(ExprPool *pool, ExprParts z, ExprParts w) {
    return (ExprParts){sub(pool, z.re, w.re), sub(pool, z.im, w.im)};
}

/* A part that is absent stays absent, even beside an infinite factor. */
static const Expr *term(ExprPool *pool, const Expr *a, const Expr *b) {
    return expr_is(a, 0) || expr_is(b, 0) ? expr_number(pool, 0) : mul(pool, a, b);
}

static ExprParts times(ExprPool *pool, ExprParts z, ExprParts w) {
    const Expr *cross = term(pool, z.re, w.im);
    const Expr *other = term(pool, z.im, w.re);
    return (ExprParts){sub(pool, term(pool, z.re, w.re), term(pool, z.im, w.im)),
                       cross == other ? scaled(pool, 2, cross) : add(pool, cross, other)};
}

static ExprParts times_i(ExprPool *pool, ExprParts z) {
    return (ExprParts){neg(pool, z.im), z.re};
}

static ExprParts over_i(ExprPool *pool, ExprParts z) {
    return (ExprParts){z.im, neg(pool, z.re)};
}

static ExprParts over_real(ExprPool *pool, ExprParts z, const Expr *x) {
    return (ExprParts){over(pool, z.re, x), over(pool, z.im, x)};
}

const Expr *parts_norm(ExprPool *pool, ExprParts z) {
    return add(pool, square(pool, z.re), square(pool, z.im));
}

static const Expr *modulus(ExprPool *pool, ExprParts z) {
    if (expr_is(z.im, 0))
        return expr_unary(pool, EXPR_ABS, z.re);
    return expr_binary(pool, EXPR_HYPOT, z.re, z.im);
}

/* Dividing twice by |w|, not once by its square, keeps the whole range of the doubles. */
static ExprParts divided(ExprPool *pool, ExprParts z, ExprParts w) {
    if (expr_is(w.im, 0))
        return over_real(pool, z, w.re);
    if (expr_is(w.re, 0))
        return over_real(pool, over_i(pool, z), w.im);
    const Expr *size = modulus(pool, w);
    ExprParts turn = over_real(pool, (ExprParts){w.re, neg(pool, w.im)}, size);
    return over_real(pool, times(pool, z, turn), size);
}

static ExprParts polar(ExprPool *pool, const Expr *size, const Expr *angle) {
    return (ExprParts){term(pool, size, expr_unary(pool, EXPR_COS, angle)),
                       term(pool, size, expr_unary(pool, EXPR_SIN, angle))};
}

static ExprParts exponential(ExprPool *pool, ExprParts z) {
    return polar(pool, expr_unary(pool, EXPR_EXP, z.re), z.im);
}

/* The real part is expm1(x) cos y - 2 sin^2(y/2). */
static ExprParts exponential_minus_one(ExprPool *pool, ExprParts z) {
    const Expr *sine = expr_unary(pool, EXPR_SIN, scaled(pool, 0.5, z.im));
    const Expr *grown = polar(pool, expr_unary(pool, EXPR_EXPM1, z.re), z.im).re;
    return (ExprParts){sub(pool, grown, scaled(pool, 2, square(pool, sine))),
                       exponential(pool, z).im};
}

static ExprParts logarithm(ExprPool *pool, ExprParts z) {
    return (ExprParts){expr_unary(pool, EXPR_LOG, modulus(pool, z)),
                       expr_binary(pool, EXPR_ATAN2, z.im, z.re)};
}

/* Near 0 the real part is log1p(2x + |z|^2)/2. */
static ExprParts logarithm_of_one_plus(ExprPool *pool, ExprParts z) {
    ExprParts plain = logarithm(pool, plus(pool, z, constant(pool, 1)));
    const Expr *norm = parts_norm(pool, z);
    const Expr *near = expr_unary(pool, EXPR_LOG1P, add(pool, scaled(pool, 2, z.re), norm));
    const Expr *is_near = is_negative(pool, shifted(pool, norm, -0.25));
    return (ExprParts){expr_if(pool, is_near, scaled(pool, 0.5, near), plain.re), plain.im};
}

static ExprParts choose(ExprPool *pool, const Expr *condition, ExprParts z, ExprParts w) {
    return (ExprParts){expr_if(pool, condition, z.re, w.re), expr_if(pool, condition, z.im, w.im)};
}

/* The larger part comes from |z| +- x without cancellation, and the smaller from y = 2 re im. */
static ExprParts square_root(ExprPool *pool, ExprParts z) {
    const Expr *left = is_negative(pool, z.re);
    if (expr_is(z.im, 0)) {
        ExprParts turned = times_i(pool, real(pool, expr_unary(pool, EXPR_SQRT, neg(pool, z.re))));
        return choose(pool, left, turned, real(pool, expr_unary(pool, EXPR_SQRT, z.re)));
    }
    const Expr *sum = add(pool, modulus(pool, z), expr_if(pool, left, neg(pool, z.re), z.re));
    const Expr *large = expr_unary(pool, EXPR_SQRT, scaled(pool, 0.5, sum));
    const Expr *small = over(pool, z.im, shifted(pool, scaled(pool, 2, large), DBL_MIN));
    ExprParts on_left =
        choose(pool, is_negative(pool, z.im), (ExprParts){neg(pool, small), neg(pool, large)},
               (ExprParts){small, large});
    return choose(pool, left, on_left, (ExprParts){large, small});
}

static ExprParts whole_power(ExprPool *pool, ExprParts z, int n) {
    if (n < 0)
        return whole_power(pool, divided(pool, constant(pool, 1), z), -n);
    if (n == 0)
        return constant(pool, 1);
    ExprParts half = whole_power(pool, z, n / 2);
    ExprParts even = times(pool, half, half);
    return n % 2 ? times(pool, even, z) : even;
}

static ExprParts power(ExprPool *pool, ExprParts z, ExprParts w) {
    if (!expr_is(w.im, 0))
        return exponential(pool, times(pool, w, logarithm(pool, z)));
    double n = w.re->op == EXPR_NUMBER ? w.re->value : NAN;
    if (n == floor(n) && fabs(n) <= HIGHEST_MULTIPLIED_POWER)
        return whole_power(pool, z, (int)n);
    if (n == 0.5)
        return square_root(pool, z);
    return polar(pool, expr_binary(pool, EXPR_POW, modulus(pool, z), w.re),
                 mul(pool, w.re, logarithm(pool, z).im));
}

/* sinh z = sinh x cos y + i cosh x sin y, and cosh z likewise with the two exchanged. */
static ExprParts hyperbolic(ExprPool *pool, ExprOp op, ExprParts z) {
    ExprOp other = op == EXPR_SINH ? EXPR_COSH : EXPR_SINH;
    return (ExprParts){polar(pool, expr_unary(pool, op, z.re), z.im).re,
                       polar(pool, expr_unary(pool, other, z.re), z.im).im};
}

/* Numerator and denominator are divided by cosh x, so that neither overflows. */
static ExprParts hyperbolic_ratio(ExprPool *pool, ExprOp op, ExprParts z) {
    const Expr *slope = expr_unary(pool, EXPR_TANH, z.re);
    ExprParts turn = polar(pool, expr_number(pool, 1), z.im);
    ExprParts above = op == EXPR_TANH ? (ExprParts){mul(pool, slope, turn.re), turn.im}
                                      : real(pool, expr_unary(pool, EXPR_SECH, z.re));
    return divided(pool, above, (ExprParts){turn.re, mul(pool, slope, turn.im)});
}

/* Kahan's forms, from the roots of 1 - z and 1 + z, which lose no digits near 0 or 1. */
static ExprParts inverse_circular(ExprPool *pool, ExprOp op, ExprParts z) {
    ExprParts a = square_root(pool, minus(pool, constant(pool, 1), z));
    ExprParts b = square_root(pool, plus(pool, constant(pool, 1), z));
    const Expr *height = sub(pool, mul(pool, a.re, b.im), mul(pool, a.im, b.re));
    const Expr *im = expr_unary(pool, EXPR_ASINH, height);
    if (op == EXPR_ASIN)
        return (ExprParts){expr_binary(pool, EXPR_ATAN2, z.re, times(pool, a, b).re), im};
    return (ExprParts){scaled(pool, 2, expr_binary(pool, EXPR_ATAN2, a.re, b.re)), neg(pool, im)};
}

static ExprParts inverse_cosh(ExprPool *pool, ExprParts z) {
    ExprParts a = square_root(pool, minus(pool, z, constant(pool, 1)));
    ExprParts b = square_root(pool, plus(pool, z, constant(pool, 1)));
    const Expr *height = add(pool, mul(pool, a.re, b.re), mul(pool, a.im, b.im));
    return (ExprParts){expr_unary(pool, EXPR_ASINH, height),
                       scaled(pool, 2, expr_binary(pool, EXPR_ATAN2, a.im, b.re))};
}

static ExprParts inverse_tanh(ExprPool *pool, ExprParts z) {
    ExprParts below = logarithm_of_one_plus(pool, minus(pool, constant(pool, 0), z));
    return over_real(pool, minus(pool, logarithm_of_one_plus(pool, z), below),
                     expr_number(pool, 2));
}

ExprParts parts_unary(ExprPool *pool, ExprOp op, ExprParts z) {
    switch (op) {
    case EXPR_NEG: return minus(pool, constant(pool, 0), z);
    case EXPR_SIN: return over_i(pool, hyperbolic(pool, EXPR_SINH, times_i(pool, z)));
    case EXPR_COS: return hyperbolic(pool, EXPR_COSH, times_i(pool, z));
    case EXPR_TAN: return over_i(pool, hyperbolic_ratio(pool, EXPR_TANH, times_i(pool, z)));
    case EXPR_SINH:
    case EXPR_COSH: return hyperbolic(pool, op, z);
    case EXPR_TANH:
    case EXPR_SECH: return hyperbolic_ratio(pool, op, z);
    case EXPR_ASIN:
    case EXPR_ACOS: return inverse_circular(pool, op, z);
    case EXPR_ATAN: return over_i(pool, inverse_tanh(pool, times_i(pool, z)));
    case EXPR_ASINH: return over_i(pool, inverse_circular(pool, EXPR_ASIN, times_i(pool, z)));
    case EXPR_ACOSH: return inverse_cosh(pool, z);
    case EXPR_ATANH: return inverse_tanh(pool, z);
    case EXPR_EXP: return exponential(pool, z);
    case EXPR_EXPM1: return exponential_minus_one(pool, z);
    case EXPR_LOG: return logarithm(pool, z);
    case EXPR_LOG1P: return logarithm_of_one_plus(pool, z);
    case EXPR_LOG2: return over_real(pool, logarithm(pool, z), expr_number(pool, M_LN2));
    case EXPR_LOG10: return over_real(pool, logarithm(pool, z), expr_number(pool, M_LN10));
    case EXPR_SQRT: return square_root(pool, z);
    case EXPR_SIGN: return over_real(pool, z, shifted(pool, modulus(pool, z), DBL_MIN));
    case EXPR_ABS: return real(pool, modulus(pool, z));
    case EXPR_REAL: return real(pool, z.re);
    case EXPR_IMAG: return real(pool, z.im);
    case EXPR_CONJ: return (ExprParts){z.re, neg(pool, z.im)};
    default: return (ExprParts){0};
    }
}

ExprParts parts_binary(ExprPool *pool, ExprOp op, ExprParts z, ExprParts w) {
    switch (op) {
    case EXPR_ADD: return plus(pool, z, w);
    case EXPR_SUB: return minus(pool, z, w);
    case EXPR_MUL: return times(pool, z, w);
    case EXPR_DIV: return divided(pool, z, w);
    case EXPR_POW: return power(pool, z, w);
    case EXPR_EQUAL:
    case EXPR_NOT_EQUAL:
        return real(pool, expr_binary(pool, op == EXPR_EQUAL ? EXPR_AND : EXPR_OR,
                                      expr_binary(pool, op, z.re, w.re),
                                      expr_binary(pool, op, z.im, w.im)));
    default: return (ExprParts){0};
    }
}
