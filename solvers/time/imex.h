/* Additive Runge-Kutta pairs for u' = A(t, u) + N(t, u), with A the linear part:
 *     Y_i = u + h sum of (a_ij A_j + e_ij N_j),   u_next = u + h sum of b_j (A_j + N_j).
 * The first stage is u itself, and the others share one diagonal entry, and so one matrix. */
#ifndef COURANT_TIME_IMEX_H
#define COURANT_TIME_IMEX_H

#include "solvers/time/stepper.h"

typedef struct {
    Tableau for_linear, for_rest; /* with the same b and c */
} ImexPair;

extern const ImexPair ARK3;

#endif
