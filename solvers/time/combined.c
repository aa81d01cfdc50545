/* Only a system knows its grid, so it takes these steps itself. */
#include "solvers/time/combined.h"

#include "solvers/time/family.h"

const Combined LAX_FRIEDRICHS = {.present = {0.5, 0.5}, .smoothing = 0.5};
const Combined LAX_WENDROFF = {.offset = 0.5, .fraction = 0.5, .predicted = 1};
const Combined MACCORMACK = {.fraction = 1, .present = {0, 0.5}, .predicted = 0.5};

const Combined *stepper_combined(const Stepper *stepper) {
    return stepper && stepper->family == &COMBINED_FAMILY ? stepper->coefficients : NULL;
}

typedef struct {
    Ode *ode;
    const Combined *scheme;
} Stepping;

static bool inspect(const TimeMethod *method, MethodFacts *facts, Fault *fault) {
    (void)fault;
    *facts = (MethodFacts){.traits = {method->stepper->order, .can_be_fixed = true}};
    return true;
}

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    (void)scale;
    Stepping stepping = {ode, stepper_combined(method->stepper)};
    return arena_copy(ode->arena, &stepping, 1, sizeof stepping);
}

static double attempt(void *self, Step *step) {
    const Stepping *stepping = self;
    const System *system = stepping->ode->system;
    stepping->ode->work->evaluations += 1 + (stepping->scheme->predicted > 0);
    system->advance(system->context, stepping->scheme, ode_time(stepping->ode, step->t), step->h,
                    step->from, step->to);
    return 0;
}

/* Lax-Friedrichs smooths as much in a short step as in a long one, so a step aside would not tend
 * to the start. A line is as accurate as any of these schemes. */
static void interpolate(void *self, const Step *step, double t, double *out) {
    double share = (t - step->t) / step->h;
    vector_combine(out, NULL, 1, (VectorTerm[]){{1 - share, step->from}, {share, step->to}}, 2,
                   ((const Stepping *)self)->ode->size);
}

const StepperFamily COMBINED_FAMILY = {
    .inspect = inspect, .create = create, .attempt = attempt, .interpolate = interpolate};
