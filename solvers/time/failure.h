/* Puts into words why a solve cannot go on. Each returns false, with the time in the fault. */
#ifndef COURANT_TIME_FAILURE_H
#define COURANT_TIME_FAILURE_H

#include "solvers/time/family.h"

/* The Ode's setback, or else that a value of `state` is not finite. */
bool failure_at_state(const Ode *ode, double t, const double *state, Fault *fault);

/* A step that cannot be shortened has failed. Uses step->to as scratch. */
bool failure_of_step(Ode *ode, const Step *step, Fault *fault);

/* The error stays too large however short the step. Uses step->to as scratch. */
bool failure_by_collapse(Ode *ode, const Scale *scale, const Step *step, Fault *fault);

/* The rate of this entry jumps back and forth. */
bool failure_by_sliding(const Ode *ode, double t, size_t entry, Fault *fault);

bool failure_by_deadline(const Ode *ode, double t, Fault *fault);

#endif
