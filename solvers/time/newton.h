/* Newton's method for the equations of an implicit step: when to stop, and when to pay for a new
 * Jacobian. The equations themselves are the caller's. */
#ifndef COURANT_TIME_NEWTON_H
#define COURANT_TIME_NEWTON_H

#include "solvers/time/noise.h"
#include "solvers/time/shifted.h"

typedef struct {
    /* Sets the iterate to a prediction, or to the start of the step. */
    void (*guess)(void *context, bool predict);
    /* Factors the matrices that `correct` needs. */
    bool (*factor)(void *context);
    /* Improves the iterate. Returns the size of the change, or NaN with the iterate left alone. */
    double (*correct)(void *context);
    /* Takes back a share of the last change. */
    void (*retreat)(void *context, double share);
    /* A settled state of the iterate, and its time, at which to take the Jacobian. */
    const double *(*iterate)(void *context, double *t);
} NewtonEquations;

typedef struct {
    Shifted matrix;
    Scale *scale;
    Noise noise;         /* for fixed steps; step-size control measures its own */
    bool noisy;          /* it has loosened the tolerance, and is measured anew at each solve */
    bool wants_jacobian; /* the last solve was slow */
} Newton;

/* The caller checks the arena. */
Newton newton_new(Ode *ode, Scale *scale);

/* On failure the Ode has the setback. */
bool newton_solve(Newton *newton, const Step *step, const NewtonEquations *equations,
                  void *context);

#endif
