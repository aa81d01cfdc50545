/* The fluxes of a law along one axis of cells, from the inside. */
#ifndef COURANT_LAWS_SWEEP_H
#define COURANT_LAWS_SWEEP_H

#include "solvers/laws/balance.h"

typedef struct {
    Balance *balance;
    const Flow *flow;
    int axis;
    Reach faces;   /* those in hand */
    bool uniform;  /* the flux is all there is, and does not depend on position */
    Gauge centres; /* see gauge_init_flow */
    Gauge ends[2]; /* muscl: at the west and the east end of each cell, the fluxes and two speeds */
    Gauge check;   /* the speed alone */
    ScalarKernel *speed; /* of an inflecting flux, from u and the position */

    /* Room, which the axes share. */
    double *fluxes, *states[2]; /* of every variable */
    double *alpha, *spare[2];
} Sweep;

static inline const double *sweep_speeds(const Sweep *sweep) {
    return sweep->centres.values[2 * sweep->flow->count - sweep->balance->law.size];
}

/* Each of these replaces the fluxes at some faces by the monotone one of order 1. They need the
 * gauge of the centres, and alpha. */

/* Where a flux could take a cell to a state that is unphysical. */
void fallback_keep_physical(Sweep *sweep, double t);

/* Where a steep front spans an inflection of a scalar flux. There the fastest wave lies between the
 * two states, and a sharp scheme may settle on a shock that the entropy condition forbids. Returns
 * the greatest speed that it finds; without `mend` it does only that, and needs only the halo. */
double fallback_at_inflections(Sweep *sweep, double t, bool mend);

#endif
