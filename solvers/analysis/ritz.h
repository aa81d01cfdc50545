/* Eigenvalues of df/du for a system that is stepped in time, from evaluations of f alone: all of a
 * small system's, and the outermost of a large one's, by Arnoldi's method. The doubt about one of
 * those is its residual. They see boundaries and varying coefficients, which waves do not. */
#ifndef COURANT_ANALYSIS_RITZ_H
#define COURANT_ANALYSIS_RITZ_H

#include "solvers/analysis/modes.h"
#include "solvers/time/ode.h"

typedef struct {
    Ode *ode;
    double t;
    const double *state;
    bool second_order; /* the derivative of u'' by u instead */
    double nudge;      /* of the differences, relative to the state */
    size_t most;       /* up to MODES_MOST */
} RitzTask;

/* Returns how many were found: none if f is not finite near the state, or memory is out. */
size_t ritz_modes(const RitzTask *task, Mode *modes);

#endif
