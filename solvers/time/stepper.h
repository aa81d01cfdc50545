/* The table of time steppers, and the settings of one. */
#ifndef COURANT_TIME_STEPPER_H
#define COURANT_TIME_STEPPER_H

#include "solvers/base/fault.h"

#include <stddef.h>

typedef struct StepperFamily StepperFamily;

typedef struct {
    const char *name;
    const char *alias; /* or NULL */
    const char *summary;
    const char *option; /* its field of `method`: "theta", "tableau", "multistep", "substepper" */
    int order;          /* the highest, if it varies; 0 if the option decides */
    bool adaptive;      /* chooses its own steps */
    bool splits;        /* needs System.linear, and takes its exponential unless it is `imex` */
    bool imex;
    bool exact; /* for linear problems with constant coefficients, and no others */
    const StepperFamily *family;
    const void *coefficients;
} Stepper;

size_t stepper_count(void);
const Stepper *stepper_at(size_t index);
const Stepper *stepper_find(const char *name); /* by name or alias; NULL if there is none */

typedef struct {
    size_t stages;
    const double *a, *b, *c; /* a by rows */
} Tableau;

/* Sum of alpha[j] u(n+j) = h * sum of beta[j] f(n+j), oldest level first. */
typedef struct {
    size_t levels;
    const double *alpha, *beta;
} Multistep;

typedef struct {
    const Stepper *stepper; /* NULL: explicit while that pays, implicit where the system is stiff */
    double theta;
    Tableau tableau;
    Multistep multistep;
    const Stepper *substepper; /* NULL: the default */

    /* Above 0: fixed steps of this length, whichever way time runs. 0: steps follow the tolerances,
     * by step doubling if the stepper has no control of its own. */
    double dt;
    /* Above 0: the Courant number that steps keep to, by TimeTask.pace; dt is then the longest. */
    double cfl;

    /* Entry i may err by atol + rtol * (|u_i| + peak_share * P) a step, where P is the largest
     * magnitude that its group has had so far. With peak_share = 0 this is SciPy's rule, in the
     * root-mean-square norm; with atol = 0 it holds in any units. */
    double rtol, atol, peak_share;
} TimeMethod;

typedef struct {
    int order;
    bool implicit;     /* may need System.jacobian */
    bool can_be_fixed; /* takes dt */
    bool can_adapt;    /* runs without dt */
} TimeTraits;

/* What steps the nonlinear part of a split step; NULL if the stepper has no such option. */
const Stepper *time_method_substepper(const TimeMethod *method);

/* Checks the stepper's option, with faults that point into /method, and tells what results. It does
 * not look at dt or the tolerances. */
bool time_method_inspect(const TimeMethod *method, TimeTraits *traits, Fault *fault);

#endif
