/* One stepper at work on one ODE: its steps, and the solution inside them. */
#ifndef COURANT_TIME_ENGINE_H
#define COURANT_TIME_ENGINE_H

#include "solvers/time/family.h"

typedef struct {
    Ode *ode;
    Scale *scale;
    TimeMethod method;
    MethodFacts facts;
    double rtol; /* what its steps are held to, so that the solve meets the method's */
    const StepperFamily *family;
    void *self;
    size_t steps;

    /* A second stepper, for the steps aside of a family that cannot interpolate. */
    const StepperFamily *aside_family;
    void *aside;
    bool aside_started; /* within the step last attempted */
    double *mismatch;   /* the end of that step, less where a step aside gets to */
} Engine;

/* Refuses a method that does not suit the system, or its own dt. */
bool engine_init(Engine *engine, Ode *ode, Scale *scale, const TimeMethod *method, Fault *fault);

/* As StepperFamily.attempt, but NaN too if the result is not finite. Surveys the result. */
double engine_attempt(Engine *engine, Step *step);

/* The settled solution within the step last attempted; NaN if it cannot be had. */
void engine_state(Engine *engine, const Step *step, double t, double *out);

#endif
