/* Short names for the constructors, so that the formulas in this folder read as formulas. */
#ifndef COURANT_EXPR_ALGEBRA_H
#define COURANT_EXPR_ALGEBRA_H

#include "solvers/expr/expr.h"

enum {
    USES_BRANCH = USES_JUMP | USES_KINK,
    USES_COORDINATE = USES_SPACE | USES_TIME,
    USES_GRID = USES_DIFF | USES_NORMAL | USES_AT | USES_REDUCTION,
};

static inline bool expr_is_constant(const Expr *e) {
    return !(e->uses & (USES_COORDINATE | USES_FIELD | USES_GRID));
}

static inline bool expr_varies(const Expr *e, int axis) {
    return e->uses & (1U << axis | USES_FIELD);
}

/* False only if `part` is certainly not below e. */
static inline bool expr_may_hold(const Expr *e, const Expr *part) {
    return e->id > part->id && (e->uses & part->uses) == part->uses;
}

static inline const Expr *add(ExprPool *pool, const Expr *a, const Expr *b) {
    return expr_binary(pool, EXPR_ADD, a, b);
}

static inline const Expr *sub(ExprPool *pool, const Expr *a, const Expr *b) {
    return expr_binary(pool, EXPR_SUB, a, b);
}

static inline const Expr *mul(ExprPool *pool, const Expr *a, const Expr *b) {
    return expr_binary(pool, EXPR_MUL, a, b);
}

static inline const Expr *over(ExprPool *pool, const Expr *a, const Expr *b) {
    return expr_binary(pool, EXPR_DIV, a, b);
}

static inline const Expr *neg(ExprPool *pool, const Expr *a) {
    return expr_unary(pool, EXPR_NEG, a);
}

static inline const Expr *square(ExprPool *pool, const Expr *a) {
    return mul(pool, a, a);
}

static inline const Expr *scaled(ExprPool *pool, double factor, const Expr *a) {
    return mul(pool, expr_number(pool, factor), a);
}

static inline const Expr *shifted(ExprPool *pool, const Expr *a, double shift) {
    return add(pool, a, expr_number(pool, shift));
}

static inline const Expr *reciprocal(ExprPool *pool, const Expr *a) {
    return over(pool, expr_number(pool, 1), a);
}

static inline const Expr *is_negative(ExprPool *pool, const Expr *a) {
    return expr_binary(pool, EXPR_LESS, a, expr_number(pool, 0));
}

#endif
