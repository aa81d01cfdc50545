/* Carries a system across a span of time. Only the driver knows output, events, progress and
 * deadlines. Every state that it hands out has its algebraic entries solved. */
#ifndef COURANT_TIME_DRIVER_H
#define COURANT_TIME_DRIVER_H

#include "solvers/base/monitor.h"
#include "solvers/time/stepper.h"
#include "solvers/time/system.h"

/* Times in the order in which they are met, forwards or backwards. */
typedef struct {
    const double *at;
    size_t count;
} Times;

typedef struct {
    const char *name;
    int direction; /* +1: the function rises as the solve proceeds; -1: it falls; 0: either */
    bool stop;
    bool sets; /* changes the state */
} EventRule;

/* The solution within the step just taken, to the method's order. */
typedef struct StepView StepView;
const double *step_view_state(StepView *view, double t); /* valid until the next call */

typedef struct {
    double start, end;
    const char *time_name; /* for faults */
    void *context; /* of every function below; one that returns false has run out of memory */

    Times outputs; /* within the span; those after a stop are not reached */
    bool (*output)(void *context, size_t index, const double *state);

    /* Optional: called after each step, with the part of it that stands. */
    bool (*observe)(void *context, double from, double to, StepView *view);

    /* No step crosses a break: f is read only on the side that the step is on, and the stepper
     * starts afresh beyond. Adaptive steps also end on each waypoint, so that they see what is
     * there. */
    Times breaks, waypoints;

    /* `functions` fills event_count values, then switch_count more. An adaptive step across the
     * zero of a switch is taken again so as to end on it; a switch that chatters is no longer
     * watched. */
    const EventRule *events;
    size_t event_count, switch_count;
    void (*functions)(void *context, double t, const double *state, double *out);
    /* Records a crossing, and changes the state if the event sets it. */
    bool (*on_event)(void *context, size_t event, double t, double *state);

    const Monitor *monitor;

    /* For a method with a cfl: the Courant number of a step of length 1; NaN if there is none. */
    double (*pace)(void *context, double t, const double *state);
} TimeTask;

typedef struct {
    double reached; /* the end, the time of a stop, or how far a failed solve came */
    bool stopped;
    size_t steps, rejected, evaluations, jacobians, factorisations;
    const Stepper *stepper; /* the one that took most steps */
    double stiff_from; /* when an unnamed stepper first turned implicit to good effect, or NaN */
    double
        *peaks; /* the caller's, one for each group: its largest magnitude at the ends of steps */
} TimeReport;

/* `state` holds the initial values, with guesses for the algebraic entries, and ends as the state
 * at report->reached. */
bool time_integrate(const System *system, const TimeMethod *method, const TimeTask *task,
                    double *state, TimeReport *report, Fault *fault);

/* The size of the largest eigenvalue of df/du, roughly, from evaluations of f alone. */
bool time_spectral_radius(const System *system, double t, const double *state, double *radius,
                          Fault *fault);

/* The constant matrix of a system whose f and g are affine, as one real block for System.linear. */
const LinearPart *time_linear_part(Arena *arena, const System *affine, double t, Fault *fault);

#endif
