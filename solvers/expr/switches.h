/* Which operators change branch, and which can turn smooth data into a pulse. */
#ifndef COURANT_EXPR_SWITCHES_H
#define COURANT_EXPR_SWITCHES_H

#include "solvers/expr/expr.h"

/* The node whose variables decide the branch of e; NULL if e adds no change of branch to those of
 * its arguments. */
const Expr *branch_decider(const Expr *e);

typedef struct {
    const Expr *branch; /* constant within each branch */
    const Expr *gap;    /* passes through 0 where the branch changes */
} Branching;
Branching branch_describe(ExprPool *pool, const Expr *e);

typedef enum {
    SQUEEZE_NONE,
    SQUEEZE_EXPONENTIAL, /* exp(a), c^a */
    SQUEEZE_SATURATING,  /* tanh(a), erf(a), atan(a) */
    SQUEEZE_BELL,        /* sech(a) */
    SQUEEZE_POWER,       /* a^n for large n */
    SQUEEZE_RECIPROCAL,  /* b/a, a^-n */
} SqueezeKind;

/* An operator that is nearly flat over most values of its argument. It is monotone in that
 * argument on either side of 0. */
typedef struct {
    SqueezeKind kind;
    const Expr *argument;
} Squeeze;
Squeeze squeeze_describe(const Expr *e);

#endif
