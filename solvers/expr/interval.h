/* Interval arithmetic. It encloses what floating point computes, not the real function: rounding
 * is monotone, so the ends need no widening, and a single point gives a single value. */
#ifndef COURANT_EXPR_INTERVAL_H
#define COURANT_EXPR_INTERVAL_H

#include "solvers/expr/expr.h"

typedef struct {
    double low, high; /* of the values that are not NaN; both NaN if there are none */
    bool broken;      /* the function may jump, or be undefined in places */
} Interval;

static inline bool interval_holds(Interval a, double x) {
    return a.low <= x && x <= a.high;
}

/* The whole line for an operator that is not pointwise. */
Interval interval_apply(ExprOp op, const Interval arguments[3]);

/* Of a derivative of a spline. */
Interval spline_range(const Spline *spline, const uint8_t order[], const Interval box[]);

/* interval_apply for the operator of a node, which may be a table. */
Interval interval_of_node(const Expr *e, const Interval arguments[EXPR_MOST_ARGUMENTS]);

/* Encloses e for all real values of its coordinates and fields. Only its top is looked at. */
Interval interval_everywhere(const Expr *e);

#endif
