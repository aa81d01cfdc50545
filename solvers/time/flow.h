/* The flow of the linear part alone, u' = L u + b(t): exact, but that b is taken for a parabola. */
#ifndef COURANT_TIME_FLOW_H
#define COURANT_TIME_FLOW_H

#include "solvers/time/parts.h"
#include "solvers/time/propagator.h"

enum { FLOW_SAMPLES = 3 };

typedef struct {
    Ode *ode;
    Parts *parts;
    Propagator *propagator;
    double *drive[FLOW_SAMPLES]; /* b at the start, the middle and the end; NULL if it is 0 */
} Flow;

/* The caller checks the arena. */
Flow flow_new(Ode *ode, const Scale *scale);

/* From t to t + h, into another vector, which is left unsettled. On failure the Ode has the
 * setback. */
bool flow_advance(Flow *flow, double t, double h, const double *from, double *to);

#endif
