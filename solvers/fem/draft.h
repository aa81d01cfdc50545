/* A weak form while it is being built. Its formulas are not lowered yet. */
#ifndef COURANT_FEM_DRAFT_H
#define COURANT_FEM_DRAFT_H

#include "solvers/fem/weak.h"

/* div F + S = 0 */
typedef struct {
    const Expr *flux[2], *source;
    const char *pointer;
} Balance;

typedef struct {
    Weak *weak;
    ExprPool *pool;
    Arena *arena;
    Balance balances[WEAK_MOST_UNKNOWNS];         /* by unknown */
    const Expr *manufactured[WEAK_MOST_UNKNOWNS]; /* or NULL */
    const Expr *initial[2][WEAK_MOST_UNKNOWNS];   /* by time derivative; or NULL */
    bool is_complex;
} WeakDraft;

/* Brings residual = 0 to that form. */
bool balance_find(Arena *arena, ExprPool *pool, const Expr *residual, Balance *balance,
                  Fault *fault);

/* The derivative by a node in which e is linear; NULL if it is not. */
const Expr *balance_coefficient(ExprPool *pool, const Expr *e, const Expr *node);

/* The unknown, differentiated `order` times along an axis. */
const Expr *balance_field(ExprPool *pool, size_t unknown, int axis, int order);

/* The residual less what the manufactured solution, if there is one, leaves of it. */
const Expr *draft_manufacture(const WeakDraft *draft, const Expr *residual);

/* The conditions with each place on the boundary made plain "on boundary", as a scope reads it. */
bool clauses_simplify(Arena *arena, FormulaList conditions, FormulaList *plain, Fault *fault);

/* Makes the clauses, whose values are left in their real parts, and the initial values. */
bool clauses_read(WeakDraft *draft, FormulaList conditions, FormulaList plain, Fault *fault);

#endif
