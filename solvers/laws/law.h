/* A problem read as a balance law:
 *     u_t + (sum over the axes of) f(u)_x + b(u) g(u)_x = rest.
 * The products b g_x are the first-order terms that are not in conservation form; the rest holds
 * sources, diffusion and all else. Any formula may also depend on position and time. Signs are as
 * time runs: for a problem that runs backwards, t here is minus its own. */
#ifndef COURANT_LAWS_LAW_H
#define COURANT_LAWS_LAW_H

#include "solvers/model/problem.h"

enum { LAW_MOST_VARIABLES = 24 };

typedef struct {
    size_t row;
    const Expr *factor; /* b; NULL for a flux */
    const Expr *flux;   /* f or g */
} Transport;

/* The first-order terms along one axis. */
typedef struct {
    Transport *terms; /* the flux of each variable, then the products */
    size_t count;
    const Expr **matrix; /* A of u_t + A u_x, by rows */
    bool *moves;         /* whether a variable's row of A is not zero */
    bool any;
    /* Bounds on the eigenvalues of A, and on their magnitude. NaN at a state that is unphysical. */
    const Expr *slowest, *fastest, *speed;
    const Expr *rough_speed; /* cheaper, and above `speed` by a fifth or so in a gas */
    bool inflects;           /* a scalar flux whose speed need not be monotone in u */
} Flow;

typedef struct {
    const Problem *problem;
    size_t size;
    double direction; /* of time: 1 or -1 */
    Flow along[AXIS_SPACE_COUNT];
    const Expr **rest;
    bool *positive;    /* variables of a system that a flux divides by, or takes a root of */
    bool *in_factor;   /* variables that the factor of some product depends on */
    bool nonlinear;    /* A depends on u */
    bool conservative; /* no factor does, so jumps have a meaning */
    bool integrated;   /* a scalar a(u) u_x was taken as the derivative of its flux */
    bool rest_differentiates;
} Law;

/* Why the problem cannot be read as a law; NULL if it can. */
const char *law_obstacle(const Problem *problem);

/* False if memory is out. */
bool law_read(Law *law, Arena *arena, const Problem *problem);

/* Fills in the matrix and the speeds. False if memory is out. */
bool law_find_speeds(Law *law, Arena *arena, int axis);

/* e with each division by a formula of the variables as a product with its shared reciprocal. */
const Expr *law_share_divisions(ExprPool *pool, const Expr *e);

/* An integral of e by u, whose constant is free; NULL if none is found. */
const Expr *law_antiderivative(ExprPool *pool, const Expr *e, const Expr *u);

/* Whether e changes with a variable, or any derivative of it. */
bool law_depends(ExprPool *pool, const Expr *e, size_t variable);

/* Whether states exist that the law cannot go on from. */
static inline bool law_can_be_unphysical(const Law *law) {
    return law->nonlinear && law->size > 1;
}

#endif
