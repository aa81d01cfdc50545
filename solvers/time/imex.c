/* Steps that take the linear part implicitly and the rest explicitly: the pairs of imex.h, and
 * Crank-Nicolson with Adams-Bashforth. */
#include "solvers/time/imex.h"

#include "solvers/time/family.h"
#include "solvers/time/parts.h"

enum { MOST_STAGES = 4 };

/* ARK3(2)4L[2]SA of Kennedy and Carpenter. Its implicit stages are of second order, which keeps
 * the third order under moving boundary values. */
#define GAMMA (1767732205903.0 / 4055673282236)
#define WEIGHTS                                                                                    \
    1471266399579.0 / 7840856788654, -4482444167858.0 / 7529755066697,                             \
        11266239266428.0 / 11593286722821, GAMMA

// clang-format off
static const double ARK3_B[] = {WEIGHTS};
static const double ARK3_C[] = {0, 2 * GAMMA, 0.6, 1};
static const double ARK3_IMPLICIT[] = {
    0, 0, 0, 0,
    GAMMA, GAMMA, 0, 0,
    2746238789719.0 / 10658868560708, -640167445237.0 / 6845629431997, GAMMA, 0,
    WEIGHTS};
static const double ARK3_EXPLICIT[] = {
    0, 0, 0, 0,
    2 * GAMMA, 0, 0, 0,
    5535828885825.0 / 10492691773637, 788022342437.0 / 10882634858940, 0, 0,
    6485989280629.0 / 16251701735622, -4246266847089.0 / 9704473918619,
        10755448449292.0 / 10357097424841, 0};
// clang-format on

const ImexPair ARK3 = {{4, ARK3_IMPLICIT, ARK3_B, ARK3_C}, {4, ARK3_EXPLICIT, ARK3_B, ARK3_C}};

typedef struct {
    Ode *ode;
    Parts *parts;
    const ImexPair *pair;
    double *linear[MOST_STAGES], *rest[MOST_STAGES];
    double h; /* for cnab2: of the step before */
} Imex;

static bool inspect(const TimeMethod *method, MethodFacts *facts, Fault *fault) {
    (void)fault;
    const Stepper *stepper = method->stepper;
    *facts = (MethodFacts){.traits = {stepper->order, false, true, !stepper->family->starter}};
    return true;
}

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    (void)scale;
    Imex self = {ode, parts_new(ode), .pair = method->stepper->coefficients};
    for (size_t i = 0; i < self.pair->for_linear.stages; i++) {
        self.linear[i] = ode_new_vector(ode);
        self.rest[i] = ode_new_vector(ode);
    }
    return arena_copy(ode->arena, &self, 1, sizeof self);
}

static void sum_stages(const Imex *self, const Step *step, const double *of_linear,
                       const double *of_rest, size_t count, double *out) {
    VectorTerm terms[2 * MOST_STAGES];
    for (size_t j = 0; j < count; j++) {
        terms[2 * j] = (VectorTerm){of_linear[j], self->linear[j]};
        terms[2 * j + 1] = (VectorTerm){of_rest[j], self->rest[j]};
    }
    vector_combine(out, step->from, step->h, terms, 2 * count, self->ode->size);
}

static void take_first_stage(Imex *self, const Step *step) {
    parts_linear(self->parts, step->t, step->from, self->linear[0]);
    parts_rest(self->parts, step->t, step->from, self->rest[0]);
}

static bool take_later_stages(Imex *self, const Step *step) {
    const Tableau *tableau = &self->pair->for_linear;
    size_t s = tableau->stages;
    for (size_t i = 1; i < s; i++) {
        double t = step_time(step, tableau->c[i]);
        sum_stages(self, step, tableau->a + i * s, self->pair->for_rest.a + i * s, i,
                   self->linear[i]);
        if (!parts_solve(self->parts, t, step->h * tableau->a[i * s + i], self->linear[i],
                         step->to))
            return false;
        parts_rest(self->parts, t, step->to, self->rest[i]);
    }
    sum_stages(self, step, tableau->b, tableau->b, s, step->to);
    return ode_settle(self->ode, step->end, step->to);
}

static double attempt_pair(void *context, Step *step) {
    if (step->sequence != STEP_RETRY)
        take_first_stage(context, step);
    return take_later_stages(context, step) ? 0 : NAN;
}

const StepperFamily IMEX_FAMILY = {.inspect = inspect, .create = create, .attempt = attempt_pair};

/* u_next = u + h (A + A_next) / 2 + h (3 N - N_before) / 2. The pair starts it, and takes every
 * step that is not as long as the one before. */
static double attempt_cnab2(void *context, Step *step) {
    Imex *self = context;
    bool has_history = step->sequence == STEP_NEXT && step->h == self->h;
    self->h = step->h;
    vector_swap(&self->rest[0], &self->rest[1]);
    take_first_stage(self, step);
    if (!has_history)
        return take_later_stages(self, step) ? 0 : NAN;
    VectorTerm known[] = {{1, self->linear[0]}, {3, self->rest[0]}, {-1, self->rest[1]}};
    vector_combine(self->linear[0], step->from, step->h / 2, known, 3, self->ode->size);
    return parts_solve(self->parts, step->end, step->h / 2, self->linear[0], step->to) ? 0 : NAN;
}

static const Stepper *starter(const TimeMethod *method) {
    (void)method;
    return stepper_find("imex3");
}

const StepperFamily CNAB2_FAMILY = {
    .inspect = inspect, .create = create, .attempt = attempt_cnab2, .starter = starter};
