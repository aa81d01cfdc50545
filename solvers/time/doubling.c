/* Step doubling: the difference between one whole step and two halves estimates the error of the
 * whole one. Where that is stable, Richardson's extrapolation then gains an order, which makes the
 * error of the whole solve proportional to the tolerance. */
#include "solvers/linalg/vector.h"
#include "solvers/time/family.h"

#include <math.h>

typedef struct {
    Ode *ode;
    Scale *scale;
    const StepperFamily *family;
    void *whole, *halves; /* apart only if each has factors to keep */
    double extrapolation;
    double *middle, *difference;
} Doubling;

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    const StepperFamily *family = method->stepper->family;
    MethodFacts facts;
    Fault fault;
    if (!family->inspect(method, &facts, &fault)) {
        ode->arena->failed = true; /* it has passed before, so only memory can have failed */
        return NULL;
    }
    Doubling doubling = {.ode = ode,
                         .scale = scale,
                         .family = family,
                         .whole = family->create(ode, scale, method),
                         .middle = ode_new_vector(ode),
                         .difference = ode_new_vector(ode)};
    doubling.halves = facts.traits.implicit ? family->create(ode, scale, method) : doubling.whole;
    if (doubling_extrapolates(&facts))
        doubling.extrapolation = 1 / (ldexp(1, facts.traits.order) - 1);
    return arena_copy(ode->arena, &doubling, 1, sizeof doubling);
}

static double attempt(void *context, Step *step) {
    Doubling *self = context;
    size_t size = self->ode->size;
    double half = step->h / 2;
    double halfway = step->t + half;
    StepSequence again = self->whole == self->halves ? STEP_RETRY : STEP_FRESH;
    Step whole = {step->t, step->end, step->h, step->from, self->difference, STEP_FRESH};
    Step first = {step->t, halfway, half, step->from, self->middle, again};
    Step second = {halfway, step->end, half, self->middle, step->to, STEP_NEXT};
    if (isnan(self->family->attempt(self->whole, &whole)) ||
        isnan(self->family->attempt(self->halves, &first)) ||
        isnan(self->family->attempt(self->halves, &second)))
        return NAN;
    vector_add(self->difference, step->to, -1, self->difference, size);
    ode_clear_algebraic(self->ode, self->difference);
    if (self->extrapolation != 0) {
        vector_add(step->to, step->to, self->extrapolation, self->difference, size);
        ode_settle(self->ode, step->end, step->to);
    }
    return scale_norm(self->scale, step->from, step->to, self->difference);
}

static void damp(void *context, double *error) {
    Doubling *self = context;
    if (self->family->damp)
        self->family->damp(self->halves, error);
}

const StepperFamily DOUBLING_FAMILY = {
    .create = create, .attempt = attempt, .damp = damp, .least_rtol = 2e-15};
