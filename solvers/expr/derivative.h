/* The parts of differentiation that the rest of this folder builds on. */
#ifndef COURANT_EXPR_DERIVATIVE_H
#define COURANT_EXPR_DERIVATIVE_H

#include "solvers/expr/expr.h"

/* The derivative of a real pointwise node, from the derivatives of its arguments. */
const Expr *expr_chain_rule(ExprPool *pool, const Expr *e, const Expr *const derivatives[]);

/* Whether e changes branch along the axis, by one of `kinds`: USES_JUMP, USES_KINK or both. */
bool expr_breaks_along(ExprPool *pool, const Expr *e, int axis, unsigned kinds);

#endif
