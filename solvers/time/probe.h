/* Questions about f near a state, answered from evaluations of f alone. */
#ifndef COURANT_TIME_PROBE_H
#define COURANT_TIME_PROBE_H

#include "solvers/time/family.h"

typedef struct {
    Ode *ode;
    const Scale *scale;
    double *vectors[5];
} Probe;

/* The caller checks the arena. */
Probe probe_new(Ode *ode, const Scale *scale);

/* The shortest time in which a group would change by its own size; infinite if none would. */
double probe_time_scale(Probe *probe, double t, const double *state);

/* The spectral radius of df/du, by the power method. NaN if f is not finite near the state. */
double probe_radius(Probe *probe, double t, const double *state, int iterations);

/* Whether f jumps within the signed time `reach` ahead, and beyond the jump leads back across it.
 * If so, `entry` is where it jumps most. */
bool probe_sliding(Probe *probe, double t, const double *state, double reach, size_t *entry);

/* Whether f is unbounded somewhere on the straight line between the ends of a step. */
bool probe_pole(Probe *probe, const Step *step);

#endif
