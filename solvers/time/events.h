/* Applies a task's event rules to the crossings within each step. */
#ifndef COURANT_TIME_EVENTS_H
#define COURANT_TIME_EVENTS_H

#include "solvers/time/crossings.h"

/* What is known of an event that sets the state, to tell when it piles up. */
typedef struct {
    double last, gap, widest_gap;
    int direction;  /* of its last crossing; 0 if there was none */
    bool rebounded; /* the set before that one turned the function back */
    bool halted;    /* the last set, made just before this step, turned or stopped the function */
    int crowded;    /* crossings in a row that t could hardly tell apart */
} Recurrence;

typedef struct {
    Ode *ode;
    Crossings crossings;
    Recurrence *recurrences;
    size_t total;
    double *state; /* at the crossing that cut the step short */
    double *rates, *ahead;
    double *slopes[2]; /* of the functions, before a set and after */
} Events;

typedef struct {
    double t; /* the step stands up to here */
    bool cut, stop;
} EventOutcome;

/* False if memory is out. */
bool events_init(Events *events, Ode *ode, const TimeTask *task, Clock *clock);

/* Records the step's events, up to the first that stops or sets; that one has then been applied to
 * events->state. */
bool events_scan(Events *events, StepView *view, EventOutcome *outcome, Fault *fault);

#endif
