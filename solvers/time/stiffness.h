/* Chooses between an explicit and an implicit stepper as a solve goes on. */
#ifndef COURANT_TIME_STIFFNESS_H
#define COURANT_TIME_STIFFNESS_H

#include "solvers/time/probe.h"

/* Start zeroed. */
typedef struct {
    bool stiff;
    bool has_paid;  /* implicit steps have outlasted their trial at some time */
    size_t steps;   /* since the last review */
    double covered; /* the time that they covered */
    size_t reviews; /* since the last change */
    int hesitation; /* reviews of explicit steps are 2^hesitation times rarer */
    double reach;   /* h * radius of the last explicit steps */
} Stiffness;

/* After each step: one of length h has led to `state` at t. Tells whether `stiff` has changed. */
bool stiffness_review(Stiffness *stiffness, Probe *probe, double t, const double *state, double h,
                      double remaining);

#endif
