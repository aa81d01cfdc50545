/* Solves g(t, u, z) = 0 for z, to round-off. */
#ifndef COURANT_TIME_CONSTRAINTS_H
#define COURANT_TIME_CONSTRAINTS_H

#include "solvers/time/ode.h"

/* NULL if memory is out. */
Constraints *constraints_new(Ode *ode);

/* Starts from the z in `state`. On failure the Ode has the setback and the culprit. */
bool constraints_solve(Constraints *constraints, double t, double *state);

#endif
