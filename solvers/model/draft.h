/* A problem while it is being built, and the stages that build it, in order. */
#ifndef COURANT_MODEL_DRAFT_H
#define COURANT_MODEL_DRAFT_H

#include "solvers/model/problem.h"

typedef struct {
    const Expr *left, *right;
    const char *pointer;
    const Expr *invariant; /* the residual as written, if the equation had to be differentiated */
} Equation;

typedef enum { PLACE_START, PLACE_SIDE, PLACE_BOUNDARY } Place;

/* With its points taken off: the fields stand for their values at the place. */
typedef struct {
    const Expr *left, *right;
    const char *pointer;
    Place place;
    int axis;
    Side side;
} Condition;

typedef struct {
    Problem *problem;
    Arena scratch;
    Equation *equations;
    size_t equation_count;
    Condition *conditions;
    size_t condition_count;
} Draft;

/* Sorts a condition by where it holds. */
bool place_condition(Draft *draft, const Relation *relation, const char *pointer, Fault *fault);

/* Makes the variables and their equations. */
bool reduce_equations(Draft *draft, Fault *fault);

/* Gives the variables their initial values. */
bool initial_assign(Draft *draft, Fault *fault);

/* Makes the boundary rules, if the conditions are as many as the equations need. */
bool boundary_assign(Draft *draft, Fault *fault);

#endif
