/* Solves (I - gamma J) x = b, where J is the Jacobian of the reduced ODE. That J is never formed:
 * with constraints, x is the upper part of the solution of the bordered system
 *     [ I - gamma f_u   -gamma f_z ] [x]   [b]
 *     [      g_u            g_z    ] [y] = [0]. */
#ifndef COURANT_TIME_SHIFTED_H
#define COURANT_TIME_SHIFTED_H

#include "solvers/time/ode.h"
#include "solvers/time/tangent.h"

typedef struct {
    double complex gamma;
    bool valid;
} ShiftedFactors;

/* One Jacobian, with factors for one real and one complex gamma. Start with {.ode = ode}; memory is
 * taken at first use. The functions that can fail leave a setback. */
typedef struct {
    Ode *ode;
    Tangent *tangent;   /* NULL until the first Jacobian is taken */
    TangentSlack slack; /* what an iterative solve may leave; the caller's to loosen */
    ShiftedFactors factors[2];
} Shifted;

/* For a correction in a step from `state`, with the tolerance rtol. `is_last`: none will follow. */
static inline TangentSlack shifted_slack(double rtol, bool is_last, const double *state) {
    return (TangentSlack){is_last ? rtol / 1000 : 0.01, rtol / 1000, state};
}

/* Takes the Jacobian at a settled state; a constant one, only once. */
bool shifted_linearise(Shifted *shifted, double t, const double *state);

/* Costs nothing if neither gamma nor the Jacobian has changed. */
bool shifted_factor(Shifted *shifted, double complex gamma);

/* In place, for the latest gamma of each kind. Algebraic entries come out as 0. A failure gives
 * NaN. */
void shifted_solve(Shifted *shifted, double *x);
void shifted_solve_complex(Shifted *shifted, double *x);

/* Like shifted_solve, for an error of which only the size matters. */
void shifted_damp(Shifted *shifted, double *x);

#endif
