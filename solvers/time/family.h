/* What a family of steppers provides: single steps, with no say in where they go. */
#ifndef COURANT_TIME_FAMILY_H
#define COURANT_TIME_FAMILY_H

#include "solvers/time/multistep.h"
#include "solvers/time/scale.h"

/* How a step relates to the attempt before it, and so what a stepper may reuse. */
typedef enum {
    STEP_FRESH, /* not at all */
    STEP_NEXT,  /* it starts where that one ended */
    STEP_RETRY  /* it starts where that one started */
} StepSequence;

typedef struct {
    double t, end;
    double h; /* end - t but for rounding: equal steps have exactly equal h */
    const double *from;
    double *to; /* both settled */
    StepSequence sequence;
} Step;

/* The time at a fraction of the step. */
static inline double step_time(const Step *step, double fraction) {
    return fraction == 1 ? step->end : step->t + fraction * step->h;
}

typedef struct {
    TimeTraits traits;
    int error_order;  /* its own estimate of the error is O(h^error_order); 0 if it has none */
    bool damps_stiff; /* implicit, and wipes out infinitely stiff modes in one step */
} MethodFacts;

/* The coefficients that a method runs: a tableau with stages, or else a multistep formula. */
typedef struct {
    Tableau tableau;
    MultistepRow multistep;
} StepFormula;

struct StepperFamily {
    bool (*inspect)(const TimeMethod *method, MethodFacts *facts, Fault *fault);

    /* Allocates in the Ode's arena, whose `failed` the caller checks. */
    void *(*create)(Ode *ode, Scale *scale, const TimeMethod *method);

    /* Fills step->to. Returns the error by scale_norm, 0 if there is no estimate, or NaN if the
     * step failed. A failure may also show only as a state that is not finite. */
    double (*attempt)(void *self, Step *step);

    /* Optional: the differential entries within the step last attempted, and guesses for the
     * others. Without it, a shorter step is taken aside. */
    void (*interpolate)(void *self, const Step *step, double t, double *out);

    /* Optional: what is left, after the step last attempted, of an error made in its rates. */
    void (*damp)(void *self, double *error);

    /* For multistep methods: the one-step method that starts them and steps aside for them. */
    const Stepper *(*starter)(const TimeMethod *method);

    /* For analysis; the caller checks the arena. A family without it is analysed by running it. */
    StepFormula (*formula)(const TimeMethod *method, Arena *arena);

    /* Chooses its own steps: h is a first guess, step->end a limit, and it sets both. */
    bool self_paced;
    double least_rtol; /* what rounding lets its estimate resolve */
};

extern const StepperFamily RUNGE_KUTTA_FAMILY, DORMAND_PRINCE_FAMILY, RADAU_FAMILY, BDF_FAMILY,
    MULTISTEP_FAMILY, EXPONENTIAL_FAMILY, LAWSON_FAMILY, SPLITTING_FAMILY, IMEX_FAMILY,
    CNAB2_FAMILY, COMBINED_FAMILY;

/* Wraps the one-step family of `method`, and gives it an estimate by step doubling. */
extern const StepperFamily DOUBLING_FAMILY;

/* Whether step doubling can add its estimate to the result and stay stable. */
static inline bool doubling_extrapolates(const MethodFacts *facts) {
    return !facts->traits.implicit || facts->damps_stiff;
}

#endif
