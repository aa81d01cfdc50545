/* A whole method for a steady problem, and one solve by it. */
#ifndef COURANT_STEADY_APPROACH_H
#define COURANT_STEADY_APPROACH_H

#include "solvers/evolve/run.h"
#include "solvers/steady/newton.h"
#include "solvers/steady/piecewise.h"
#include "solvers/steady/steady.h"

/* The latest solution, which the next solve starts from, so that all stay on one branch. */
typedef struct {
    Arena spline_arena, box_arena;
    Piecewise spline; /* no pieces: there is none */
    Box *box;         /* or NULL */
    double *values;
    double gain;    /* as last measured */
    bool continued; /* the branch was found by continuation */
} Start;

struct Steady {
    Evolution *evolution;
    SolverPins pins;
    Start start;
    Axis near;        /* of an interval: the first finite stand-in for an endless one */
    const char *jump; /* where fixed boundary values jump, or NULL */
};

typedef struct {
    Plan plan; /* first, so that a trial's ladder leads back here */
    Steady *steady;
    Pins pins;
    SolverPins solver;
    bool adapts;  /* on a spline, and not on a grid */
    Places edges; /* if any, both ends too: the grid divides each of these pieces evenly */
} Approach;

/* What a trial holds. */
typedef struct {
    Run run; /* first */
    Iterate iterate;
    bool floats;
    double imbalance,
        allowed;         /* of the data of floating unknowns: found, and what the grid explains */
    double gain;         /* the response to a fixed source; 0 if it was not measured */
    size_t iterations;   /* of the linear solves */
    const char *inner;   /* the linear solver that was chosen */
    LinearSolver pinned; /* its options and counts, if one was pinned */
} Solved;

/* Chooses what is not pinned, and refuses what cannot be run. */
bool approach_choose(Approach *approach, Steady *steady, const Pins *pins, SolverPins solver,
                     Fault *fault);

/* Sets the knobs, once the data have been surveyed. */
bool approach_set_ladder(Approach *approach, Fault *fault);

/* Ladder.solve. The knobs of an interval are the accuracy, and how far an endless axis is followed.
 */
void interval_solve(Trial *trial, const Monitor *monitor);
void grid_solve(Trial *trial, const Monitor *monitor);

/* Keeps a copy of a run for later solves on a grid to start from. */
bool grid_remember(Start *start, const Run *run, Fault *fault);

/* Sets steady->near so that it holds every position that matters. */
bool cutoff_find_near(Steady *steady, Fault *fault);

/* The finite end, or 0 if there is none. */
double cutoff_centre(const Axis *axis);

/* The interval that stands in for the axis at a level. */
Axis cutoff_axis(const Steady *steady, int level);

/* NULL, with the trial's fault set, if memory is out. */
Solved *solved_new(Trial *trial, const Monitor *monitor);

/* Gives the run its box, and room for its values. */
bool solved_take_box(Solved *solved, const Problem *problem, const Grid *grids, Fault *fault);

/* With the values filled in: measures them, and reads the reports; `spline` may be NULL. */
bool solved_finish(Solved *solved, Trial *trial, const Piecewise *spline);

/* Verification.compare */
bool solved_compare(Trial *coarse, Trial *fine, double *differences);

bool steady_refuse_imbalance(double imbalance, Fault *fault);

/* Whether a field is one of the highest derivatives of its variable. */
bool elliptic_is_principal(const Problem *problem, const Expr *field);

/* Fails with ill_posed unless the equations are elliptic. With no run, those whose highest terms
 * depend on the solution pass; with one, only they are looked at. */
bool elliptic_check(const Problem *problem, Run *run, Fault *fault);

/* "at x = 0, y = 1", if fixed values jump along a side or at a corner; else NULL. */
const char *elliptic_find_jump(const Problem *problem);

#endif
