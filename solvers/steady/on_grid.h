/* The equations at the nodes of one box, as Newton's method sees them. Each function works on the
 * values of the run. */
#ifndef COURANT_STEADY_ON_GRID_H
#define COURANT_STEADY_ON_GRID_H

#include "solvers/steady/approach.h"
#include "solvers/time/tangent.h"

/* The problem itself, or one that is solved on the way to it. */
typedef struct {
    Discrete discrete;
    Tangent *tangent;
} Variant;

typedef struct {
    Solved *solved;
    const Problem *problem;
    LinearOptions options;
    bool linear, spectral;

    Arena arena, factors;
    Box box; /* the run's, allocating here */
    const Grid *grids;
    Variant own, stretched, smooth;
    const Variant *in_use;
    double t; /* the parameter of that variant */
    LinearSolver *pinned;
    double *spare, *kept;
} OnGrid;

/* The first three members must be set, and the rest zero. */
bool on_grid_init(OnGrid *on, const Grid *grids, Fault *fault);
void on_grid_release(OnGrid *on);

bool on_grid_solve(OnGrid *on, Fault *fault);
bool on_grid_continue(OnGrid *on, Fault *fault);

/* Meets the conditions with functions whose highest derivatives nearly vanish, and which are drawn
 * to this level where the conditions leave them free. */
bool on_grid_smooth(OnGrid *on, double level, Fault *fault);

/* After a solve: gives floating unknowns zero mean, and records how well their data balance. */
bool on_grid_balance(OnGrid *on, Fault *fault);

/* After a solve: the response to a smooth source, over that which the size of the operator leads
 * one to expect. */
bool on_grid_gain(OnGrid *on, double *gain, Fault *fault);

#endif
