/* From text to formulas: the names of a spec, and the reading of each formula among them. */
#ifndef COURANT_EXPR_SCOPE_H
#define COURANT_EXPR_SCOPE_H

#include "solvers/expr/expr.h"

typedef struct {
    const char *name; /* its key in the spec, where it has one */
    const char *text; /* NULL if it was given as a number */
    double number;
    const char *pointer; /* where it stands in the spec, for faults */
} Formula;

typedef struct {
    const Formula *items;
    size_t count;
} FormulaList;

/* The same in exact arithmetic, but not under finite differences. */
typedef enum {
    JACOBIAN_POINTWISE,      /* a_x*b_y - a_y*b_x */
    JACOBIAN_FIRST_IN_FLUX,  /* (a*b_y)_x - (a*b_x)_y */
    JACOBIAN_SECOND_IN_FLUX, /* (b*a_x)_y - (b*a_y)_x */
    JACOBIAN_ARAKAWA,        /* their mean, which conserves energy and enstrophy */
} JacobianForm;

typedef struct Tables Tables;

typedef struct {
    Formula coordinates[AXIS_COUNT]; /* name and pointer; the name is NULL on an unused axis */
    FormulaList parameters;
    FormulaList unknowns;  /* names and pointers; if empty, found in the two lists below */
    FormulaList constants; /* names and pointers: more unknowns, numbered after the others */
    Formula eigenvalue; /* name and pointer, or none: it reads as the coordinate of the unused time
                           axis */
    const Tables *tables; /* may be NULL */
    FormulaList equations;
    FormulaList conditions;
    size_t longest_formula; /* in bytes */
    int deepest_formula;
    JacobianForm jacobian;
    bool is_lenient; /* a parameter that cannot be read among these names is NaN */
} Declarations;

typedef struct Scope Scope;

/* Checks every name and parameter, used or not, and finds the unknowns: the names that are
 * differentiated or have a condition, in order of first appearance. Field k is unknown k. */
Scope *scope_new(Arena *arena, ExprPool *pool, const Declarations *declarations, Fault *fault);

ExprPool *scope_pool(const Scope *scope);

/* Whether any formula read so far calls jacobian(a, b). */
bool scope_uses_jacobian(const Scope *scope);

size_t scope_unknown_count(const Scope *scope);
const char *scope_unknown_name(const Scope *scope, size_t index);
int scope_unknown_index(const Scope *scope, const char *name); /* -1 if there is none */

/* What a formula may hold, besides numbers and parameters. */
typedef enum {
    READ_CONSTANT,  /* nothing */
    READ_DATA,      /* coordinates */
    READ_EQUATION,  /* coordinates, unknowns and derivatives */
    READ_CONDITION, /* those, points and u_n */
    READ_REPORT,    /* those, and integral, mean, max and min of one argument */
} Reading;

/* Parameters are substituted. A point is EXPR_AT, once for each coordinate that it fixes. */
const Expr *scope_read(Scope *scope, const Formula *formula, Reading reading, Fault *fault);

/* A real, finite constant. */
bool scope_read_number(Scope *scope, const Formula *formula, double *number, Fault *fault);

/* "left = right", and for a condition "... on boundary". */
typedef struct {
    const Expr *left, *right;
    bool on_boundary;
} Relation;
bool scope_read_relation(Scope *scope, const Formula *formula, Reading reading, Relation *relation,
                         Fault *fault);

/* A result that an expectation may name. */
typedef struct {
    const char *name;
    const double *re, *im; /* im is NULL for a real value */
    size_t count;
    bool is_list; /* read as name[k], from 0, or from the end if k < 0; NaN outside */
} Binding;

typedef struct {
    bool passed;  /* false if the formula is NaN, or any result that it names */
    double found; /* the first side of a comparison that holds a binding, else the whole value */
} Expectation;

/* Judges a formula of the bindings, which hide parameters of the same name. One that compares
 * nothing is refused, since it could hardly fail. */
bool scope_judge(Scope *scope, const Formula *formula, const Binding *bindings, size_t count,
                 Expectation *expectation, Fault *fault);

/* The text with one spelling of its spaces and numbers, so that two texts with the same spelling
 * read alike. Text that is no formula comes back as it is. NULL if memory is out. */
const char *formula_canonical(Arena *arena, const char *text);

#endif
