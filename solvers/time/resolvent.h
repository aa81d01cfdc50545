/* (I - gamma L)^-1 for a LinearPart that is an affine system, by the solves of shifted.h. The
 * factors for the latest few gamma are kept. */
#ifndef COURANT_TIME_RESOLVENT_H
#define COURANT_TIME_RESOLVENT_H

#include "solvers/time/ode.h"

typedef struct Resolvent Resolvent;

/* NULL if memory is out. */
Resolvent *resolvent_new(Ode *ode);

/* In place; algebraic entries come out as 0. On failure the Ode has the setback. */
bool resolvent_apply(Resolvent *resolvent, double gamma, double *x);

#endif
