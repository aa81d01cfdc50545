/* Questions about the shape of a formula. */
#ifndef COURANT_MODEL_STRUCTURE_H
#define COURANT_MODEL_STRUCTURE_H

#include "solvers/model/problem.h"

static inline ExprList structure_one(const Expr **e) {
    return (ExprList){e, 1};
}

/* Every distinct node with this operator, however deep. */
ExprList structure_find(ExprPool *pool, Arena *arena, ExprList roots, ExprOp op);

/* The outermost nodes that hold no unknown and use one of the given coordinates, and nothing that
 * `without` names. */
ExprList structure_data(ExprPool *pool, Arena *arena, ExprList roots, unsigned coordinates,
                        unsigned without);

/* Solves left = right for a leaf in which it is linear. NULL if it is not. */
const Expr *structure_isolate(ExprPool *pool, const Expr *left, const Expr *right,
                              const Expr *leaf);

/* Whether the derivative of every root by every field is free of fields and time. */
bool structure_is_affine(ExprPool *pool, ExprList roots);

/* Whether e has a jump that moves with time or the solution. */
bool structure_jumps_in_time(ExprPool *pool, const Expr *e);

enum { ALL_SPACE = -1 };

/* The most derivatives along an axis, or ALL_SPACE, that act on any field, counting those of
 * EXPR_DIFF. */
int structure_order(ExprPool *pool, const Expr *e, int axis);

/* e, differentiated as often along each axis as `order` says. */
const Expr *structure_differentiate(ExprPool *pool, const Expr *e, const uint8_t order[AXIS_COUNT]);

/* e as a sum of numbers times formulas that are neither sums nor multiples. */
typedef struct {
    double factor;
    const Expr *atom;
} Term;

typedef struct {
    Term *items;
    size_t count;
} Terms;

Terms structure_terms(Arena *arena, const Expr *e);

/* sum + factor * e */
const Expr *structure_add_term(ExprPool *pool, const Expr *sum, double factor, const Expr *e);

/* The terms of e that are linear in the fields, with coefficients that do not change in time. */
const Expr *structure_linear_part(ExprPool *pool, Arena *arena, const Expr *e);

/* e with no term cancelling another: the scale of its rounding error. */
const Expr *structure_magnitude(ExprPool *pool, const Expr *e);

/* e with each normal derivative written out for one side. */
const Expr *structure_resolve_normals(ExprPool *pool, const Expr *e, int axis, Side side);

static inline int structure_total_order(const uint8_t order[AXIS_COUNT]) {
    return order[0] + order[1] + order[2];
}

/* Appends to a list that has grown from nothing this way. Failure shows in arena->failed. */
void structure_append(Arena *arena, ExprList *list, const Expr *e);

#endif
