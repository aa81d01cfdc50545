/* What each operator is called, and what it computes from real numbers. */
#ifndef COURANT_EXPR_OPERATORS_H
#define COURANT_EXPR_OPERATORS_H

#include "solvers/expr/expr.h"

/* How a function of one argument runs over its domain: all that its enclosure needs. */
typedef enum {
    SHAPE_OTHER,
    SHAPE_MONOTONE,
    SHAPE_EVEN, /* and monotone on either side of 0 */
} Shape;

typedef struct {
    const char *name; /* as written in a formula */
    const char *alias;
    int arity;
    unsigned uses;
    double (*unary)(double);
    double (*binary)(double, double);
    Shape shape;
    double from, to; /* the domain, where it is not the whole line */
} Operator;

extern const Operator OPERATORS[EXPR_OP_COUNT];

static inline bool operator_is_pointwise(ExprOp op) {
    return op >= EXPR_TABLE;
}

static inline bool operator_is_comparison(ExprOp op) {
    return op >= EXPR_LESS && op <= EXPR_NOT_EQUAL;
}

/* Arguments beyond the arity are ignored. NaN for an operator that is not pointwise, or a table. */
double operator_apply(ExprOp op, double a, double b, double c);

/* The same for the operator of a node, which may be a table. */
double node_apply(const Expr *e, const double x[EXPR_MOST_ARGUMENTS]);

#endif
