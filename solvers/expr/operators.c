/* The table of operators, and those of their values that the C library does not give. */
#include "solvers/expr/operators.h"

#include "solvers/expr/special.h"
#include "solvers/expr/spline.h"

#include <math.h>

static double sum(double a, double b) {
    return a + b;
}

static double difference(double a, double b) {
    return a - b;
}

static double product(double a, double b) {
    return a * b;
}

static double quotient(double a, double b) {
    return a / b;
}

static double negative(double a) {
    return -a;
}

static double spread_nan(double a, double b, double value) {
    return isunordered(a, b) ? NAN : value;
}

static double power(double a, double b) {
    return b == 2 ? a * a : spread_nan(a, b, pow(a, b));
}

static double less(double a, double b) {
    return spread_nan(a, b, a < b);
}

static double less_equal(double a, double b) {
    return spread_nan(a, b, a <= b);
}

static double equal(double a, double b) {
    return spread_nan(a, b, a == b);
}

static double not_equal(double a, double b) {
    return spread_nan(a, b, a != b);
}

static double both(double a, double b) {
    return a == 0 || b == 0 ? 0 : spread_nan(a, b, 1);
}

static double either(double a, double b) {
    return fabs(a) > 0 || fabs(b) > 0 ? 1 : spread_nan(a, b, 0);
}

static double sech(double a) {
    return 1 / cosh(a);
}

/* Adding 0 clears the sign of a zero, so the angle lies in (-pi, pi]. */
static double angle(double y, double x) {
    return atan2(y + 0.0, x + 0.0);
}

static double length(double a, double b) {
    return spread_nan(a, b, hypot(a, b));
}

static double sign(double a) {
    return spread_nan(a, a, (a > 0) - (a < 0));
}

static double step(double a) {
    return (sign(a) + 1) / 2;
}

static double smaller(double a, double b) {
    return spread_nan(a, b, a < b ? a : b);
}

static double larger(double a, double b) {
    return spread_nan(a, b, a < b ? b : a);
}

static double modulo(double a, double b) {
    double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

static double itself(double a) {
    return a;
}

static double nothing(double a) {
    return spread_nan(a, a, 0);
}

#define UNARY(function, how) .arity = 1, .unary = (function), .shape = SHAPE_##how
#define BINARY(function) .arity = 2, .binary = (function)

const Operator OPERATORS[EXPR_OP_COUNT] = {
    [EXPR_IMAGINARY] = {.uses = USES_IMAGINARY},
    [EXPR_FIELD] = {.uses = USES_FIELD},
    [EXPR_DIFF] = {.arity = 1, .uses = USES_DIFF},
    [EXPR_NORMAL] = {.arity = 1, .uses = USES_NORMAL},
    [EXPR_AT] = {.arity = 2, .uses = USES_AT},
    [EXPR_INTEGRAL] = {"integral", .arity = 1, .uses = USES_REDUCTION},
    [EXPR_MEAN] = {"mean", .arity = 1, .uses = USES_REDUCTION},
    [EXPR_MAXIMUM] = {"max", .arity = 1, .uses = USES_REDUCTION},
    [EXPR_MINIMUM] = {"min", .arity = 1, .uses = USES_REDUCTION},

    [EXPR_NOISE] = {.arity = 2, .uses = USES_NOISE | USES_SPACE},

    [EXPR_ADD] = {"+", BINARY(sum)},
    [EXPR_SUB] = {"-", BINARY(difference)},
    [EXPR_MUL] = {"*", BINARY(product)},
    [EXPR_DIV] = {"/", BINARY(quotient)},
    [EXPR_NEG] = {"-", UNARY(negative, MONOTONE)},
    [EXPR_POW] = {"^", BINARY(power)},
    [EXPR_LESS] = {"<", BINARY(less), .uses = USES_JUMP},
    [EXPR_LESS_EQUAL] = {"<=", BINARY(less_equal), .uses = USES_JUMP},
    [EXPR_EQUAL] = {"==", BINARY(equal), .uses = USES_JUMP},
    [EXPR_NOT_EQUAL] = {"!=", BINARY(not_equal), .uses = USES_JUMP},
    [EXPR_AND] = {"and", BINARY(both), .uses = USES_JUMP},
    [EXPR_OR] = {"or", BINARY(either), .uses = USES_JUMP},
    [EXPR_IF] = {"if", .arity = 3, .uses = USES_JUMP},

    [EXPR_SIN] = {"sin", UNARY(sin, OTHER)},
    [EXPR_COS] = {"cos", UNARY(cos, OTHER)},
    [EXPR_TAN] = {"tan", UNARY(tan, OTHER)},
    [EXPR_SINH] = {"sinh", UNARY(sinh, MONOTONE)},
    [EXPR_COSH] = {"cosh", UNARY(cosh, EVEN)},
    [EXPR_TANH] = {"tanh", UNARY(tanh, MONOTONE)},
    [EXPR_SECH] = {"sech", UNARY(sech, EVEN)},
    [EXPR_ASIN] = {"asin", "arcsin", UNARY(asin, MONOTONE), .from = -1, .to = 1},
    [EXPR_ACOS] = {"acos", "arccos", UNARY(acos, MONOTONE), .from = -1, .to = 1},
    [EXPR_ATAN] = {"atan", "arctan", UNARY(atan, MONOTONE)},
    [EXPR_ASINH] = {"asinh", "arcsinh", UNARY(asinh, MONOTONE)},
    [EXPR_ACOSH] = {"acosh", "arccosh", UNARY(acosh, MONOTONE), .from = 1, .to = INFINITY},
    [EXPR_ATANH] = {"atanh", "arctanh", UNARY(atanh, MONOTONE), .from = -1, .to = 1},
    [EXPR_ATAN2] = {"atan2", "arctan2", BINARY(angle)},
    [EXPR_EXP] = {"exp", UNARY(exp, MONOTONE)},
    [EXPR_EXPM1] = {"expm1", UNARY(expm1, MONOTONE)},
    [EXPR_LOG] = {"log", "ln", UNARY(log, MONOTONE), .to = INFINITY},
    [EXPR_LOG1P] = {"log1p", UNARY(log1p, MONOTONE), .from = -1, .to = INFINITY},
    [EXPR_LOG2] = {"log2", UNARY(log2, MONOTONE), .to = INFINITY},
    [EXPR_LOG10] = {"log10", UNARY(log10, MONOTONE), .to = INFINITY},
    [EXPR_SQRT] = {"sqrt", UNARY(sqrt, MONOTONE), .to = INFINITY},
    [EXPR_CBRT] = {"cbrt", UNARY(cbrt, MONOTONE)},
    [EXPR_HYPOT] = {"hypot", BINARY(length)},
    [EXPR_ERF] = {"erf", UNARY(erf, MONOTONE)},
    [EXPR_ERFC] = {"erfc", UNARY(erfc, MONOTONE)},
    [EXPR_GAMMA] = {"gamma", UNARY(tgamma, OTHER)},
    [EXPR_LGAMMA] = {"lgamma", UNARY(special_lgamma, OTHER)},
    [EXPR_POLYGAMMA] = {"polygamma", BINARY(special_polygamma)},
    [EXPR_BESSELJ] = {"besselj", BINARY(special_besselj)},
    [EXPR_BESSELY] = {"bessely", BINARY(special_bessely)},

    [EXPR_FLOOR] = {"floor", UNARY(floor, MONOTONE), .uses = USES_JUMP},
    [EXPR_CEIL] = {"ceil", UNARY(ceil, MONOTONE), .uses = USES_JUMP},
    [EXPR_SIGN] = {"sign", UNARY(sign, MONOTONE), .uses = USES_JUMP},
    [EXPR_STEP] = {"step", UNARY(step, MONOTONE), .uses = USES_JUMP},
    [EXPR_MIN] = {"min", BINARY(smaller), .uses = USES_KINK},
    [EXPR_MAX] = {"max", BINARY(larger), .uses = USES_KINK},
    [EXPR_MOD] = {"mod", BINARY(modulo), .uses = USES_JUMP},
    [EXPR_ABS] = {"abs", UNARY(fabs, EVEN), .uses = USES_KINK},
    [EXPR_REAL] = {"real", UNARY(itself, MONOTONE)},
    [EXPR_IMAG] = {"imag", UNARY(nothing, MONOTONE)},
    [EXPR_CONJ] = {"conj", UNARY(itself, MONOTONE)},
};

double operator_apply(ExprOp op, double a, double b, double c) {
    const Operator *row = &OPERATORS[op];
    if (row->unary)
        return row->unary(a);
    if (row->binary)
        return row->binary(a, b);
    return op == EXPR_IF ? spread_nan(a, a, a != 0 ? b : c) : NAN;
}

double node_apply(const Expr *e, const double x[EXPR_MOST_ARGUMENTS]) {
    return e->spline ? spline_value(e->spline, e->order, x)
                     : operator_apply(e->op, x[0], x[1], x[2]);
}
