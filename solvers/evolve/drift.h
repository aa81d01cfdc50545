/* The error of exact steps, which is rounding alone. Solves on different grids round alike, so no
 * comparison shows it. It is chiefly that of the phases: as if each time t were off by its last
 * bits, which moves the solution by as many bits of t u'. */
#ifndef COURANT_EVOLVE_DRIFT_H
#define COURANT_EVOLVE_DRIFT_H

#include "solvers/time/driver.h"

typedef struct {
    const System *system;
    double start;
    double *rates;
    double *reach; /* by group: the largest |(t - start) u'| so far */
} Drift;

/* The caller checks the arena. */
Drift drift_new(Arena *arena, const System *system, double start);

void drift_observe(Drift *drift, double t, const double *state);

/* Relative to the peaks of the groups. */
double drift_error(const Drift *drift, const TimeReport *work);

#endif
