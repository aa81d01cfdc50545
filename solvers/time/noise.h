/* Finds how much rounding error the rates put into a step. No shorter step removes it, so
 * tolerances give way to it. */
#ifndef COURANT_TIME_NOISE_H
#define COURANT_TIME_NOISE_H

#include "solvers/time/family.h"

typedef struct {
    Ode *ode;
    double *state, *near, *far, *level;
} Noise;

/* The caller checks the arena. */
Noise noise_new(Ode *ode);

/* The error in each entry of a step of length h from a settled state, before any damping. The
 * result is the Noise's own. */
double *noise_measure(Noise *noise, double t, double h, const double *state);

#endif
