/* Complex arithmetic on pairs of real formulas, with principal branches. */
#ifndef COURANT_EXPR_PARTS_H
#define COURANT_EXPR_PARTS_H

#include "solvers/expr/expr.h"

/* A pointwise operator of one or two arguments. `re` is NULL if it has no complex form. */
ExprParts parts_unary(ExprPool *pool, ExprOp op, ExprParts z);
ExprParts parts_binary(ExprPool *pool, ExprOp op, ExprParts z, ExprParts w);

/* |z|^2, with no square root in it. */
const Expr *parts_norm(ExprPool *pool, ExprParts z);

#endif
