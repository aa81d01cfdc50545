/* Equations and conditions as one typed problem: real, and of first order in time.
 *
 * Formulas are at one of two levels. As the user wrote them, field k is unknown k and may carry
 * time derivatives. Once lowered, field k is variable k and carries space derivatives only.
 *
 * A steady problem has no time axis, and each of its variables is algebraic. */
#ifndef COURANT_MODEL_PROBLEM_H
#define COURANT_MODEL_PROBLEM_H

#include "solvers/expr/scope.h"

#include <math.h>

typedef struct {
    const char *name, *pointer;
    Formula from, to;
    bool periodic;
} Interval;

/* The problem as text. */
typedef struct {
    const Interval *domain;
    size_t domain_count;
    Declarations declarations;       /* all but the coordinates, which follow from the domain */
    FormulaList guess, manufactured; /* each named by its unknown */
    bool steady;                     /* has no time, wherever its conditions stand */
    bool unconditioned;  /* evolves in time, and is only analysed: it needs no conditions */
    bool sides_optional; /* if their conditions are too few, it has no rules at all */
} Statement;

typedef enum { SIDE_LOW, SIDE_HIGH, SIDE_COUNT } Side;

typedef struct {
    const char *name; /* NULL if the axis is unused */
    double from, to;
    bool periodic;
    /* The axis runs on to infinity beyond this end, which then only sets a scale. */
    bool endless[SIDE_COUNT];
} Axis;

typedef struct {
    const char *name;
    int time_order; /* of its highest time derivative; 0 if a constraint determines it */
    const Expr
        *top;     /* that derivative, unlowered; NULL if the equations could not be solved for it */
    size_t first; /* its first variable */
    size_t members; /* how many of u, u_t, u_tt, ... are variables */
    bool constant;  /* one to be found; its equation says that its slope is zero */
    bool weighted;  /* that derivative has a factor of the unknowns, as in diff(u^2, t) */
} Unknown;

/* One real function: an unknown or a time derivative of it, or a part of either if they are
 * complex. The variables of an unknown run: value (real, imaginary), first derivative, and so on.
 */
typedef struct {
    const char *name;
    size_t unknown;
    int time_order;
    bool algebraic;
    const Expr *equation; /* its rate; or, if algebraic, a residual that is zero */
    /* Of the space coordinates; NULL for an algebraic one with no condition. If steady, the guess.
     */
    const Expr *initial;
    int order[AXIS_SPACE_COUNT]; /* its highest derivative along each axis, in any equation */
} Variable;

/* A residual that is zero on one side. It replaces the equation of `variable` at the nodes that lie
 * `depth` nodes from that side. In a boundary-value problem it may hold anywhere else instead: each
 * field is then the argument of an EXPR_AT. */
typedef struct {
    int axis;
    Side side;
    size_t variable, depth;
    const Expr *residual;
    const char *pointer;
    bool derived; /* the time derivative of one that the user wrote */
    bool is_lent; /* another variable's equation, which holds at the nodes that it governs */
} BoundaryRule;

/* What the conditions on a side of a first-order problem say beyond their rules. */
typedef struct {
    bool marked_open; /* zero slopes were written there, and are no rules */
    bool lets_in;     /* so some waves that enter have no rule, and are to stay as they are */
    bool weak;        /* the rules do not match the waves that enter at the start */
} SideState;

/* How the shortest waves behave, with coefficients frozen at the initial state. */
typedef struct {
    bool ill_posed;  /* they grow without bound */
    bool hyperbolic; /* their rates grow no faster than the wavenumber */
    bool smoothing;  /* those that are not at rest die out */
} Character;

typedef struct {
    Arena *arena;
    ExprPool *pool;
    Scope *scope;
    Axis axes[AXIS_COUNT];
    int dimensions; /* of space: 0 for ordinary differential equations */
    bool steady;
    size_t parts; /* 2 if the problem is complex, else 1 */
    Unknown *unknowns;
    size_t unknown_count;
    Variable *variables;
    size_t variable_count;
    bool constrained;            /* some variable is algebraic */
    bool periodic;               /* along every axis of space, and there is one */
    int order[AXIS_SPACE_COUNT]; /* the highest of any variable */
    int space_order;             /* the most space derivatives in one term */
    BoundaryRule *rules;
    size_t rule_count;
    SideState ends[AXIS_SPACE_COUNT][SIDE_COUNT];
    Character character;
} Problem;

/* `complex_elsewhere`: formulas beyond the statement that would make the problem complex. */
bool problem_build(Arena *arena, const Statement *statement, FormulaList complex_elsewhere,
                   Problem *problem, Fault *fault);

/* A formula of the unknowns as one of the variables. `im` is 0 in a real problem, unless the
 * formula itself holds i. */
bool problem_lower(const Problem *problem, const Expr *e, ExprParts *lowered, Fault *fault);

/* A lowered formula with each variable replaced by its initial value; an algebraic one that has
 * none counts as 0, and noise as its mean. */
const Expr *problem_at_start(const Problem *problem, const Expr *e);

/* The equations of all variables, then the residuals of all boundary rules. */
ExprList problem_formulas(const Problem *problem, Arena *arena);

/* The equation of each variable that is algebraic, or that is not; 0 for the others. */
ExprList problem_equations(const Problem *problem, Arena *arena, bool algebraic);

/* A lowered formula with its derivatives worked out; those of a constant are 0. */
const Expr *problem_expand(const Problem *problem, const Expr *e);

/* Writes out the normal derivatives that stand at a point on a side. */
const Expr *problem_resolve_normals(const Problem *problem, const Expr *e);

/* The unknown that a formula is named by, or -1 and a refusal. */
int problem_find_unknown(const Problem *problem, const Formula *named, Fault *fault);

/* Each variable, undifferentiated. */
ExprList problem_fields(const Problem *problem, Arena *arena);

/* Point k, from 0, of a sequence that fills the domain evenly and has no symmetry; at the start. */
void problem_scattered_point(const Problem *problem, int k, double point[AXIS_COUNT]);

static inline const Expr *parts_pick(ExprParts parts, size_t part) {
    return part ? parts.im : parts.re;
}

static inline double axis_length(const Axis *axis) {
    return axis->to - axis->from;
}

static inline double axis_end(const Axis *axis, Side side) {
    if (axis->endless[side])
        return side == SIDE_LOW ? -INFINITY : INFINITY;
    return side == SIDE_LOW ? axis->from : axis->to;
}

static inline bool axis_is_endless(const Axis *axis) {
    return axis->endless[SIDE_LOW] || axis->endless[SIDE_HIGH];
}

/* "x = 0.25, y = 1" */
void axes_write_place(const Axis *axes, int dimensions, const double *point, char *text,
                      size_t capacity);

/* Whether two positions differ by no more than rounding. */
bool axis_same_place(const Axis *axis, double a, double b);

/* Whether the position is on the axis; one that misses an end by rounding is moved to it. */
bool axis_holds(const Axis *axis, double *position);

/* The same, as a refusal. */
bool axis_check_holds(const Axis *axis, double *position, const char *pointer, Fault *fault);

#endif
