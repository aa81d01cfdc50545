/* Runs the schemes of exponential.h, which are those of Cox and Matthews. */
#include "solvers/time/exponential.h"

#include "solvers/time/family.h"
#include "solvers/time/parts.h"

enum { WHOLE_E, WHOLE_Q, SLOPE };
const ExponentialScheme ETD1 = {
    .weight_count = 2,
    .weights = {[WHOLE_E] = {OF_WHOLE, {1}}, [WHOLE_Q] = {OF_WHOLE, {0, 1}}},
    .stage_count = 1,
    .stages = {{1, 2, {{1, WHOLE_E, AT_U}, {1, WHOLE_Q, N_U}}}},
    .damping = WHOLE_Q};

const ExponentialScheme ETD2RK = {
    .weight_count = 3,
    .weights = {[WHOLE_E] = {OF_WHOLE, {1}},
                [WHOLE_Q] = {OF_WHOLE, {0, 1}},
                [SLOPE] = {OF_WHOLE, {0, 0, 1}}},
    .stage_count = 2,
    .stages = {{1, 2, {{1, WHOLE_E, AT_U}, {1, WHOLE_Q, N_U}}},
               {1, 4, {{1, WHOLE_Q, N_U}, {1, SLOPE, N_A}, {-1, SLOPE, N_U}, {1, WHOLE_E, AT_U}}}},
    .damping = WHOLE_Q};

enum { HALF_E = WHOLE_E + 1, HALF_Q, FIRST, MIDDLE, FINAL };
const ExponentialScheme ETDRK4 = {
    .weight_count = 6,
    .weights = {[HALF_E] = {OF_HALF, {1}},
                [HALF_Q] = {OF_HALF, {0, 0.5}},
                [WHOLE_E] = {OF_WHOLE, {1}},
                [FIRST] = {OF_WHOLE, {0, 1, -3, 4}},
                [MIDDLE] = {OF_WHOLE, {0, 0, 2, -4}},
                [FINAL] = {OF_WHOLE, {0, 0, -1, 4}}},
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
    Parts *parts;
    Propagator *propagator;
    double h;         /* of the step last attempted; 0 if none */
    bool knows_start; /* N(u) is still that of its start */
    /* A stage that no later one reads has no vector, and passes through the step's result. */
    double *vectors[EXPONENTIAL_VECTORS];
} Exponential;

/* An exact step has an error estimate, which is 0. */
static bool inspect(const TimeMethod *method, MethodFacts *facts, Fault *fault) {
    (void)fault;
    *facts = (MethodFacts){.traits = {method->stepper->order, false, true, true},
                           .error_order = method->stepper->exact};
    return true;
}

static bool is_read(const ExponentialScheme *scheme, size_t vector, size_t first_stage) {
    for (size_t i = first_stage; i < scheme->stage_count; i++)
        for (size_t j = 0; j < scheme->stages[i].count; j++)
            if (scheme->stages[i].terms[j].vector == vector)
                return true;
    return false;
}

/* An N takes over the first stage's vector, if that has been read for the last time. */
static void allocate_vectors(Exponential *self) {
    double *first_stage = NULL;
    for (size_t i = N_U; i < EXPONENTIAL_VECTORS; i++) {
        if (!is_read(self->scheme, i, 0))
            continue;
        if (first_stage && i % 2 == N_U && !is_read(self->scheme, AT_A, i / 2))
            vector_swap(&self->vectors[i], &first_stage);
        else
            self->vectors[i] = ode_new_vector(self->ode);
        first_stage = i == AT_A ? self->vectors[i] : first_stage;
    }
}

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    const ExponentialScheme *scheme = method->stepper->coefficients;
    Exponential self = {.ode = ode,
                        .scheme = scheme,
                        .parts = parts_new(ode),
                        .propagator =
                            propagator_new(ode, scale, scheme->weights, scheme->weight_count)};
    allocate_vectors(&self);
    return arena_copy(ode->arena, &self, 1, sizeof self);
}

static bool sum_stage(Exponential *self, const ExponentialStage *stage, const Step *step,
                      double *out) {
    PropagatorTerm terms[EXPONENTIAL_TERMS];
    for (size_t j = 0; j < stage->count; j++) {
        const ExponentialTerm *term = &stage->terms[j];
        bool is_rate = term->vector % 2 == N_U;
        terms[j] =
            (PropagatorTerm){is_rate ? step->h * term->factor : term->factor, term->weight,
                             term->vector == AT_U ? step->from : self->vectors[term->vector]};
    }
    return propagator_apply(self->propagator, step->h, terms, stage->count, out);
}

static double attempt(void *context, Step *step) {
    Exponential *self = context;
    const ExponentialScheme *scheme = self->scheme;
    self->h = step->h;
    if (step->sequence != STEP_RETRY || !self->knows_start)
        parts_beyond_matrix(self->parts, step->t, step->from, self->vectors[N_U]);
    self->knows_start = true;
    for (size_t i = 0; i < scheme->stage_count; i++) {
        bool is_last = i + 1 == scheme->stage_count;
        double t = step_time(step, scheme->stages[i].fraction);
        double *kept = is_last ? NULL : self->vectors[AT_A + 2 * i];
        double *state = kept ? kept : step->to;
        if (!sum_stage(self, &scheme->stages[i], step, state) || !ode_settle(self->ode, t, state))
            return NAN;
        if (!is_last)
            parts_beyond_matrix(self->parts, t, state, self->vectors[N_A + 2 * i]);
    }
    return 0;
}

static void damp(void *context, double *error) {
    Exponential *self = context;
    if (self->h == 0)
        return;
    size_t weight = self->scheme->damping;
    double *spare = self->vectors[N_U];
    self->knows_start = false;
    PropagatorTerm term = {1 / self->scheme->weights[weight].of[1], weight, error};
    if (propagator_apply(self->propagator, self->h, &term, 1, spare))
        vector_copy(error, spare, self->ode->size);
}

const StepperFamily EXPONENTIAL_FAMILY = {
    .inspect = inspect, .create = create, .attempt = attempt, .damp = damp};
