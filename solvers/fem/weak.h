/* Equations and conditions as a weak form. Each equation is brought to
 *     m u^(k) + div F + S = 0,    k = 0, 1 or 2 derivatives in time,
 * where F and S may depend on the unknowns and their gradients. For every test function v, then,
 *     integral of (m u^(k) v + S v - F . grad v)  +  integral over the boundary of (F . n) v = 0.
 *
 * Once lowered, formulas are real. Field v is variable v: an unknown, or a part of a complex one.
 * Field variables + v is its rate. */
#ifndef COURANT_FEM_WEAK_H
#define COURANT_FEM_WEAK_H

#include "solvers/mesh/region.h"
#include "solvers/model/problem.h"

enum { WEAK_MOST_UNKNOWNS = 16 };

/* What multiplies v, v_x and v_y. */
typedef struct {
    const Expr *of[3];
} Density;

/* A boundary condition, for one unknown. */
typedef struct {
    const char *pointer, *name; /* of its part of the boundary */
    const Expr *where;          /* or NULL */
    bool fills;                 /* it gives way to other conditions */
    bool is_side;               /* it was written as u(x=0) */
    size_t unknown;
    bool fixes;
    ExprParts value;    /* of the unknown if it fixes that, and else of F . n */
    const Expr *normal; /* how much of the normal derivative is in it, from 0 to 1; or NULL */
} Clause;

/* Of the matrix p in F = p grad u + ..., for an unknown in its own equation, over m. */
typedef struct {
    const Expr *trace, *determinant;
    const char *pointer;
    bool diffuses; /* p is not zero, so that the unknown needs conditions */
} Principal;

typedef struct {
    Problem problem; /* its names, axes and unknowns; it has no variables and no rules */
    size_t variables;
    int time_order;
    bool has_eigenvalue;
    Density *body, *inertia; /* by variable; the second is m times the fields themselves */
    Principal *principals;   /* by unknown */
    const Expr **initial;    /* by field; of a steady problem, the guess or NULL */
    Clause *clauses;
    size_t clause_count;
    bool linear, floats; /* the second: a constant may be added to the solution */
} Weak;

/* The domain has two coordinates of space, and may have time. */
bool weak_build(Arena *arena, const Statement *statement, Weak *weak, Fault *fault);

bool weak_lower(const Weak *weak, const Expr *e, ExprParts *lowered, Fault *fault);

/* The body, and the values of the clauses that fix or of those that do not, or of both. */
enum { WEAK_BODY = 1, WEAK_NATURAL = 2, WEAK_FIXED = 4, WEAK_START = 8 };
ExprList weak_formulas(const Weak *weak, Arena *arena, unsigned which);

/* What any of the formulas uses. */
unsigned weak_uses(const Weak *weak, unsigned which);

static inline bool weak_has_waves(const Weak *weak) {
    return weak->time_order == 2 || weak->problem.parts == 2;
}

/* e with every field zero. */
const Expr *weak_at_rest(ExprPool *pool, const Expr *e);

#endif
