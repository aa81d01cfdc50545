/* Solves (I - gamma J) x = b, where J is the Jacobian of the reduced ODE. That J is never formed:
 * with constraints, x is the upper part of the solution of the bordered system
 *     [ I - gamma f_u   -gamma f_z ] [x]   [b]
 *     [      g_u            g_z    ] [y] = [0]. */
#ifndef COURANT_TIME_SHIFTED_H
#define COURANT_TIME_SHIFTED_H

#include "solvers/linalg/lu.h"
#include "solvers/time/ode.h"

#include <complex.h>

typedef struct {
    Lu *lu;
    double *values;
    double complex gamma;
    bool valid;
} ShiftedFactors;

/* One Jacobian, with factors for one real and one complex gamma. Start with {.ode = ode}; memory is
 * taken at first use. The functions that can fail leave a setback. */
typedef struct {
    Ode *ode;
    Sparse *jacobian; /* with a full diagonal; NULL until the first is taken */
    ShiftedFactors factors[2];
} Shifted;

/* Takes the Jacobian at a settled state; a constant one, only once. */
bool shifted_linearise(Shifted *shifted, double t, const double *state);

/* Costs nothing if neither gamma nor the Jacobian has changed. */
bool shifted_factor(Shifted *shifted, double complex gamma);

/* In place, for the latest gamma of each kind. Algebraic entries come out as 0. */
void shifted_solve(Shifted *shifted, double *x);
void shifted_solve_complex(Shifted *shifted, double *x);

#endif
