/* A problem while it is being built, and the stages that build it, in order. */
#ifndef COURANT_MODEL_DRAFT_H
#define COURANT_MODEL_DRAFT_H

#include "solvers/model/matching.h"
#include "solvers/model/problem.h"

typedef struct {
    const Expr *left, *right;
    const char *pointer;
    const Expr *invariant; /* the residual as written, if the equation had to be differentiated */
} Equation;

typedef enum { PLACE_START, PLACE_SIDE, PLACE_BOUNDARY, PLACE_POINTS } Place;

/* With its points taken off: the fields stand for their values at the place. Only at
 * PLACE_POINTS, which is inside an interval or at several places of it, are they left on. */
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
    size_t constant_count;     /* the last unknowns */
    bool two_point;            /* some condition on a lone coordinate is not at its start */
    const Expr **manufactured; /* of each unknown; NULL if there are none */
} Draft;

/* Sorts a condition by where it holds. */
bool place_condition(Draft *draft, const Relation *relation, const char *pointer, Fault *fault);

/* Adds a condition that the user did not write. False if memory is out. */
bool place_implied(Draft *draft, Condition condition);

/* If a steady statement declares a coordinate of time, turns the time derivatives into powers of an
 * eigenvalue, for disturbances of this state. */
bool about_apply(Draft *draft, FormulaList state, Fault *fault);

/* Changes the equations and conditions so that the formulas solve them. */
bool manufactured_apply(Draft *draft, FormulaList formulas, Fault *fault);

/* Makes the variables and their equations. */
bool reduce_equations(Draft *draft, Fault *fault);

/* For a steady problem. Leaves the equation of each unknown in matching->holder. */
bool steady_match_equations(Draft *draft, Matching *matching, Fault *fault);

/* Refuses orders that no elliptic problem has. */
bool steady_check_orders(const Problem *problem, Fault *fault);

bool steady_read_guess(Problem *problem, FormulaList guess, Fault *fault);

/* Gives the variables their initial values. */
bool initial_assign(Draft *draft, Fault *fault);

/* Makes the boundary rules, if the conditions are as many as the equations need. */
bool boundary_assign(Draft *draft, Fault *fault);

/* Puts the rule one node deeper than the last on its side and variable. False if memory is out. */
bool boundary_add_rule(Problem *problem, BoundaryRule rule);

/* Makes the rules of a steady problem in one coordinate, where only their number in all is fixed.
 */
bool interval_assign(Draft *draft, Fault *fault);

#endif
