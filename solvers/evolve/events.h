/* The user's events, and the switches in the equations, as functions of the state. */
#ifndef COURANT_EVOLVE_EVENTS_H
#define COURANT_EVOLVE_EVENTS_H

#include "solvers/evolve/evolve.h"
#include "solvers/expr/kernel.h"
#include "solvers/time/driver.h"

/* New values for some variables, all computed from the state before the event. */
typedef struct {
    ScalarKernel *kernel;
    size_t *variable;
    double *value;
    size_t count;
} Reset;

typedef struct {
    EventRule *rules;
    Reset *resets;
    size_t count, switch_count;
    bool unwatched;          /* there are more switches than those */
    ScalarKernel *functions; /* NULL if there are none */
} Events;

bool events_read(Events *events, const Problem *problem, const Request *request, Fault *fault);

void events_apply(const Events *events, size_t event, double t, double *state);

#endif
