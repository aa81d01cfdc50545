/* The far tail of a smooth pulse can drive a group up from 0 through hundreds of decades, each of
 * which would cost as many steps as the last. Waypoints tell where the pulse is, so the size that
 * the group is about to have can be read from the rates there. */
#ifndef COURANT_TIME_FORESIGHT_H
#define COURANT_TIME_FORESIGHT_H

#include "solvers/time/probe.h"

typedef struct {
    double *earlier_peaks; /* of each group, at the last look */
    double *state, *rates, *rates_now;
    int trusted_steps; /* for which what was foreseen still stands */
} Foresight;

/* The caller checks the arena. */
Foresight foresight_new(const Ode *ode);

/* Before each step: keeps `foreseen` in the groups of the scale up to date. */
void foresight_review(Foresight *foresight, Scale *scale, Probe *probe, const Step *step,
                      Times waypoints_ahead);

#endif
