/* The rates of a system with a LinearPart, as f = (L u + b(t)) + N(t, u). The forcing b is what
 * boundary values, constraints and sources beside them add to the linear terms. It is as stiff as
 * L, so it stays with L wherever the two parts are stepped apart. All states are settled, and an
 * evaluation that fails gives NaN. */
#ifndef COURANT_TIME_PARTS_H
#define COURANT_TIME_PARTS_H

#include "solvers/time/ode.h"

typedef struct Parts Parts;

/* NULL if memory is out. */
Parts *parts_new(Ode *ode);

/* Whether b can be other than 0. */
bool parts_are_driven(const Ode *ode);

void parts_linear(Parts *parts, double t, const double *state, double *out);        /* L u + b */
void parts_drive(Parts *parts, double t, double *out);                              /* b */
void parts_rest(Parts *parts, double t, const double *state, double *out);          /* N */
void parts_beyond_matrix(Parts *parts, double t, const double *state, double *out); /* N + b */

/* Solves Y = base + gamma (L Y + b(t)) for a settled Y, and makes `base` into L Y + b(t). On
 * failure the Ode has the setback. */
bool parts_solve(Parts *parts, double t, double gamma, double *base, double *state);

/* The system u' = N, with the same constraints. */
const System *parts_rest_system(Parts *parts);

#endif
