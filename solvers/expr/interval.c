/* The enclosure of each operator. */
#include "solvers/expr/interval.h"

#include "solvers/expr/operators.h"

#include <math.h>

static const Interval EMPTY = {NAN, NAN, true};
static const Interval ANYTHING = {-INFINITY, INFINITY, true};

static bool is_empty(Interval a) {
    return isnan(a.low);
}

static Interval between(double a, double b) {
    return a < b ? (Interval){a, b, false} : (Interval){b, a, false};
}

static Interval hull(Interval a, Interval b) {
    return (Interval){fmin(a.low, b.low), fmax(a.high, b.high), a.broken || b.broken};
}

static Interval including(Interval a, double x) {
    return hull(a, between(x, x));
}

static Interval broken(Interval a) {
    return (Interval){a.low, a.high, true};
}

static Interval magnitude(Interval a) {
    Interval ends = between(fabs(a.low), fabs(a.high));
    return interval_holds(a, 0) ? including(ends, 0) : ends;
}

static Interval monotone(const Operator *row, Interval a) {
    bool clipped = row->from < row->to && (a.low < row->from || a.high > row->to);
    if (clipped)
        a = (Interval){fmax(a.low, row->from), fmin(a.high, row->to), true};
    if (a.low > a.high)
        return EMPTY;
    Interval range = between(row->unary(a.low), row->unary(a.high));
    range.broken = clipped || ((row->uses & USES_JUMP) && range.low < range.high);
    return range;
}

/* For an operator that is monotone in each argument. A corner such as 0 * inf counts as 0. */
static Interval corners(ExprOp op, Interval a, Interval b) {
    Interval range = {INFINITY, -INFINITY, false};
    for (int k = 0; k < 4; k++) {
        bool repeated = (k & 1 && a.low == a.high) || (k & 2 && b.low == b.high);
        if (repeated)
            continue;
        double value = OPERATORS[op].binary(k & 1 ? a.high : a.low, k & 2 ? b.high : b.low);
        value = isnan(value) ? 0 : value;
        range.low = value < range.low ? value : range.low;
        range.high = value > range.high ? value : range.high;
    }
    return range;
}

static Interval quotient(Interval a, Interval b) {
    if (!interval_holds(b, 0))
        return corners(EXPR_DIV, a, b);
    if (b.low < 0 && b.high > 0)
        return ANYTHING;
    /* A zero at one end takes the sign of its side. */
    b = b.low == 0 ? (Interval){0.0, b.high, true} : (Interval){b.low, -0.0, true};
    return broken(corners(EXPR_DIV, a, b));
}

static Interval power(Interval a, Interval b) {
    bool whole = b.low == b.high && b.low == floor(b.low);
    bool pole = b.low < 0 && interval_holds(a, 0);
    if (whole && fmod(b.low, 2) != 0)
        return pole ? ANYTHING : corners(EXPR_POW, a, b);
    if (whole)
        a = magnitude(a);
    if (a.low < 0 && b.low < b.high)
        return ANYTHING;
    if (a.high < 0)
        return EMPTY;
    Interval range = corners(EXPR_POW, between(a.low > 0 ? a.low : 0, a.high), b);
    range.broken = pole || a.low < 0;
    return range;
}

/* Whether a holds phase + k * period for some whole k. */
static bool meets(Interval a, double phase, double period) {
    return ceil((a.low - phase) / period) <= floor((a.high - phase) / period);
}

static Interval wave(ExprOp op, Interval a) {
    if (!(a.high - a.low < 2 * M_PI))
        return between(-1, 1);
    double crest = op == EXPR_SIN ? M_PI_2 : 0;
    Interval range = monotone(&OPERATORS[op], a);
    range.high = meets(a, crest, 2 * M_PI) ? 1 : range.high;
    range.low = meets(a, crest + M_PI, 2 * M_PI) ? -1 : range.low;
    return range;
}

static Interval tangent(Interval a) {
    bool one_branch = a.high - a.low < 3 && tan(a.low) <= tan(a.high);
    return one_branch ? monotone(&OPERATORS[EXPR_TAN], a) : ANYTHING;
}

static Interval angle(Interval y, Interval x) {
    bool cut = y.low < 0 && y.high >= 0 && x.low < 0;
    if (cut || (interval_holds(y, 0) && interval_holds(x, 0)))
        return broken(between(-M_PI, M_PI));
    return corners(EXPR_ATAN2, y, x);
}

/* Between its poles, the logarithm of |gamma| is convex: it lies above its tangents. */
static Interval log_gamma(Interval a) {
    if (!isfinite(a.high - a.low) || (a.low <= 0 && ceil(a.low) <= a.high))
        return ANYTHING;
    Interval range = monotone(&OPERATORS[EXPR_LGAMMA], a);
    double falling = operator_apply(EXPR_POLYGAMMA, 0, a.low, 0);
    if (falling < 0 && operator_apply(EXPR_POLYGAMMA, 0, a.high, 0) > 0)
        range.low += falling * (a.high - a.low);
    return range;
}

static Interval gamma_function(Interval a) {
    Interval logarithm = log_gamma(a);
    if (logarithm.broken)
        return ANYTHING;
    Interval range = monotone(&OPERATORS[EXPR_GAMMA], a);
    bool turns = logarithm.low < monotone(&OPERATORS[EXPR_LGAMMA], a).low;
    return turns ? including(range, copysign(exp(logarithm.low), range.low)) : range;
}

/* Monotone for x > 0. Between the poles an even order still is, and an odd one is convex. */
static Interval polygamma(Interval order, Interval x) {
    if (order.low < order.high || (x.low <= 0 && ceil(x.low) <= x.high))
        return ANYTHING;
    Interval range = corners(EXPR_POLYGAMMA, order, x);
    return x.low < 0 && fmod(order.low, 2) != 0 ? including(range, 0) : range;
}

/* The values at the ends, widened by a bound on the slope. |J'| <= 1; and |Y'| is at most the
 * modulus hypot(J, Y) of the next higher order, which falls as x grows. */
static Interval bessel(ExprOp op, Interval order, Interval x) {
    double n = fabs(order.low) + 1;
    double slope = op == EXPR_BESSELJ ? 1
                                      : hypot(operator_apply(EXPR_BESSELJ, n, x.low, 0),
                                              operator_apply(EXPR_BESSELY, n, x.low, 0));
    double slack = slope * (x.high - x.low) / 2;
    if (order.low < order.high || !isfinite(slack))
        return op == EXPR_BESSELJ ? between(-1, 1) : ANYTHING;
    Interval range = corners(op, order, x);
    return between(range.low - slack, range.high + slack);
}

static Interval modulo(Interval a, Interval b) {
    Interval turns = quotient(a, b);
    if (!turns.broken && floor(turns.low) == floor(turns.high)) {
        /* The rounded quotient can hide a wrap; the order of the extreme remainders cannot. */
        bool forward = turns.low >= 0;
        double low = operator_apply(EXPR_MOD, a.low, forward ? b.high : b.low, 0);
        double high = operator_apply(EXPR_MOD, a.high, forward ? b.low : b.high, 0);
        if (low <= high)
            return between(low, high);
    }
    return broken(including(b, 0));
}

static Interval verdict(bool may_fail, bool may_hold) {
    return (Interval){!may_fail, may_hold, may_fail && may_hold};
}

static bool may_be_true(Interval a) {
    return a.low < 0 || a.high > 0;
}

static Interval logic(ExprOp op, Interval a, Interval b) {
    bool a_false = interval_holds(a, 0);
    bool b_false = interval_holds(b, 0);
    bool may_fail = op == EXPR_AND ? a_false || b_false : a_false && b_false;
    bool may_hold =
        op == EXPR_AND ? may_be_true(a) && may_be_true(b) : may_be_true(a) || may_be_true(b);
    return may_fail || may_hold ? verdict(may_fail, may_hold) : EMPTY;
}

static Interval equality(ExprOp op, Interval a, Interval b) {
    bool may_meet = a.low <= b.high && b.low <= a.high;
    bool may_differ = a.low < b.high || b.low < a.high;
    return op == EXPR_EQUAL ? verdict(may_differ, may_meet) : verdict(may_meet, may_differ);
}

static Interval choice(Interval condition, Interval then, Interval otherwise) {
    if (!may_be_true(condition))
        return is_empty(condition) ? EMPTY : otherwise;
    return interval_holds(condition, 0) ? broken(hull(then, otherwise)) : then;
}

static Interval enclose(ExprOp op, Interval a, Interval b) {
    switch (op) {
    case EXPR_ADD:
    case EXPR_SUB:
    case EXPR_MUL:
    case EXPR_MIN:
    case EXPR_MAX: return corners(op, a, b);
    case EXPR_DIV: return quotient(a, b);
    case EXPR_POW: return power(a, b);
    case EXPR_LESS: return verdict(a.high >= b.low, a.low < b.high);
    case EXPR_LESS_EQUAL: return verdict(a.high > b.low, a.low <= b.high);
    case EXPR_EQUAL:
    case EXPR_NOT_EQUAL: return equality(op, a, b);
    case EXPR_SIN:
    case EXPR_COS: return wave(op, a);
    case EXPR_TAN: return tangent(a);
    case EXPR_ATAN2: return angle(a, b);
    case EXPR_HYPOT: return corners(op, magnitude(a), magnitude(b));
    case EXPR_GAMMA: return gamma_function(a);
    case EXPR_LGAMMA: return log_gamma(a);
    case EXPR_POLYGAMMA: return polygamma(a, b);
    case EXPR_BESSELJ:
    case EXPR_BESSELY: return bessel(op, a, b);
    case EXPR_MOD: return modulo(a, b);
    default: return monotone(&OPERATORS[op], OPERATORS[op].shape == SHAPE_EVEN ? magnitude(a) : a);
    }
}

Interval interval_apply(ExprOp op, const Interval arguments[3]) {
    if (!operator_is_pointwise(op))
        return ANYTHING;
    Interval a = arguments[0];
    Interval b = OPERATORS[op].arity > 1 ? arguments[1] : a;
    Interval range = EMPTY;
    if (op == EXPR_IF) {
        range = choice(a, b, arguments[2]);
        range.broken |= a.broken;
        return range;
    }
    if (op == EXPR_AND || op == EXPR_OR)
        range = logic(op, a, b);
    else if (!is_empty(a) && !is_empty(b))
        range = enclose(op, a, b);
    range.broken |= a.broken || b.broken;
    return range;
}

Interval interval_of_node(const Expr *e, const Interval arguments[EXPR_MOST_ARGUMENTS]) {
    return e->spline ? spline_range(e->spline, e->order, arguments)
                     : interval_apply(e->op, arguments);
}

static Interval everywhere(const Expr *e, int *visits_left) {
    if (e->op == EXPR_NUMBER)
        return between(e->value, e->value);
    if (!operator_is_pointwise(e->op) || *visits_left == 0)
        return between(-INFINITY, INFINITY);
    --*visits_left;
    Interval arguments[EXPR_MOST_ARGUMENTS] = {{0}};
    for (int k = 0; k < e->arity; k++)
        arguments[k] = everywhere(e->arg[k], visits_left);
    return interval_of_node(e, arguments);
}

Interval interval_everywhere(const Expr *e) {
    int visits_left = 64;
    return everywhere(e, &visits_left);
}
