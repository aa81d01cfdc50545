/* Runs the schemes of exponential.h. */
#include "solvers/time/exponential.h"

#include "solvers/linalg/vector.h"
#include "solvers/time/family.h"

#include <math.h>

/* The method of Cox and Matthews. */
enum { HALF_E, HALF_Q, WHOLE_E, FIRST, MIDDLE, FINAL };
const ExponentialScheme ETDRK4 = {
    .weight_count = 6,
    .weights = {[HALF_E] = {true, {1}},
                [HALF_Q] = {true, {0, 0.5}},
                [WHOLE_E] = {false, {1}},
                [FIRST] = {false, {0, 1, -3, 4}},
                [MIDDLE] = {false, {0, 0, 2, -4}},
                [FINAL] = {false, {0, 0, -1, 4}}},
    .stage_count = 4,
    .stages = {{0.5, 2, {{1, HALF_E, AT_U}, {1, HALF_Q, N_U}}},
               {0.5, 2, {{1, HALF_E, AT_U}, {1, HALF_Q, N_A}}},
               {1, 3, {{1, HALF_E, AT_A}, {2, HALF_Q, N_B}, {-1, HALF_Q, N_U}}},
               {1,
                5,
                {{1, FIRST, N_U},
                 {1, MIDDLE, N_A},
                 {1, MIDDLE, N_B},
                 {1, FINAL, N_C},
                 {1, WHOLE_E, AT_U}}}},
    .damping = HALF_Q};

typedef struct {
    Ode *ode;
    const ExponentialScheme *scheme;
    Propagator *propagator;
    double h; /* that the propagator is set for; 0 if none */
    double *vectors[EXPONENTIAL_VECTORS];
} Exponential;

static bool inspect(const TimeMethod *method, MethodFacts *facts, Fault *fault) {
    (void)fault;
    *facts = (MethodFacts){.traits = {method->stepper->order, false, true, true}};
    return true;
}

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    (void)scale;
    const ExponentialScheme *scheme = method->stepper->coefficients;
    Exponential self = {.ode = ode,
                        .scheme = scheme,
                        .propagator = propagator_new(ode->arena, ode->system->linear,
                                                     scheme->weights, scheme->weight_count)};
    for (size_t i = 0; i < 2 * scheme->stage_count; i++)
        self.vectors[i] = ode_new_vector(ode);
    return arena_copy(ode->arena, &self, 1, sizeof self);
}

/* N at a settled state. */
static void take_remainder(Exponential *self, double t, const double *state, double *out) {
    Ode *ode = self->ode;
    const System *system = ode->system;
    if (system->linear->remainder) {
        ode->work->evaluations++;
        system->linear->remainder(system->context, ode_time(ode, t), state, out);
        ode_clear_algebraic(ode, out);
    } else {
        ode_settled_rates(ode, t, state, out);
        propagator_subtract_linear(self->propagator, state, out);
    }
}

static void sum_stage(Exponential *self, const ExponentialStage *stage, const double *from,
                      double *out) {
    PropagatorTerm terms[EXPONENTIAL_TERMS];
    for (size_t j = 0; j < stage->count; j++) {
        const ExponentialTerm *term = &stage->terms[j];
        terms[j] = (PropagatorTerm){term->factor, term->weight,
                                    term->vector == AT_U ? from : self->vectors[term->vector]};
    }
    propagator_apply(self->propagator, terms, stage->count, out);
}

static double attempt(void *context, Step *step) {
    Exponential *self = context;
    const ExponentialScheme *scheme = self->scheme;
    self->h = propagator_set_step(self->propagator, step->h) ? step->h : 0;
    if (self->h == 0) {
        self->ode->setback = SETBACK_MEMORY;
        return NAN;
    }
    if (step->sequence != STEP_RETRY)
        take_remainder(self, step->t, step->from, self->vectors[N_U]);
    for (size_t i = 0; i < scheme->stage_count; i++) {
        bool is_last = i + 1 == scheme->stage_count;
        double t = step_time(step, scheme->stages[i].fraction);
        double *state = is_last ? step->to : self->vectors[AT_A + 2 * i];
        sum_stage(self, &scheme->stages[i], step->from, state);
        if (!ode_settle(self->ode, t, state))
            return NAN;
        if (!is_last)
            take_remainder(self, t, state, self->vectors[N_A + 2 * i]);
    }
    return 0;
}

static void damp(void *context, double *error) {
    Exponential *self = context;
    if (self->h == 0)
        return;
    size_t weight = self->scheme->damping;
    double *spare = self->vectors[AT_U]; /* the step's own start is read in its place */
    vector_copy(spare, error, self->ode->size);
    double factor = 1 / (self->h * self->scheme->weights[weight].of[1]);
    propagator_apply(self->propagator, &(PropagatorTerm){factor, weight, spare}, 1, error);
}

const StepperFamily EXPONENTIAL_FAMILY = {
    .inspect = inspect, .create = create, .attempt = attempt, .damp = damp};
