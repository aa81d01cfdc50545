/* Explicit pairs with an error estimate and dense output. With s the fraction of the step,
 *     u(s) = u + s (F0 + (1 - s) (F1 + s (F2 + (1 - s) (F3 + ...)))),
 * where the first three F make the cubic Hermite interpolant, and the rest are sums of stages. */
#include "solvers/time/dormand_prince.h"

#include "solvers/time/runge_kutta.h"

#include <math.h>

enum { HERMITE = 3, MOST_EXTRA = 3, MOST_DENSE = 4, MOST_COMPENSATED = 256 };

typedef struct {
    RungeKutta rk;
    const EmbeddedPair *pair;
    Scale *scale;
    StageSum error, rough_error, extra[MOST_EXTRA], dense[MOST_DENSE];
    double *f[HERMITE + MOST_DENSE];
    bool has_dense; /* for the step last attempted */
} Pair;

static bool inspect(const TimeMethod *method, MethodFacts *facts, Fault *fault) {
    (void)fault;
    const EmbeddedPair *pair = method->stepper->coefficients;
    *facts = (MethodFacts){.traits = {method->stepper->order, false, true, true},
                           .error_order = pair->error_order};
    return true;
}

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    const EmbeddedPair *pair = method->stepper->coefficients;
    Pair *self = ARENA_NEW(ode->arena, Pair, 1);
    if (!self || !runge_kutta_init(&self->rk, ode, scale, &pair->tableau, pair->extra))
        return NULL;
    RungeKutta *rk = &self->rk;
    size_t stages = pair->tableau.stages;
    size_t width = stages + pair->extra;
    self->pair = pair;
    self->scale = scale;
    self->error = runge_kutta_sum(rk, pair->error, stages);
    if (pair->rough_error)
        self->rough_error = runge_kutta_sum(rk, pair->rough_error, stages);
    for (size_t i = 0; i < pair->extra; i++)
        self->extra[i] = runge_kutta_sum(rk, pair->extra_a + i * width, width);
    for (size_t i = 0; i < pair->dense_count; i++)
        self->dense[i] = runge_kutta_sum(rk, pair->dense + i * width, width);
    for (size_t i = 0; i < HERMITE + pair->dense_count; i++)
        self->f[i] = ode_new_vector(ode);
    if (ode->size <= MOST_COMPENSATED) {
        rk->lost = ode_new_vector(ode);
        rk->next_lost = ode_new_vector(ode);
    }
    return self;
}

static double size_of(Pair *self, const Step *step, const StageSum *sum) {
    vector_combine(self->rk.state, NULL, step->h, sum->terms, sum->count, self->rk.ode->size);
    return scale_norm(self->scale, step->from, step->to, self->rk.state);
}

static double attempt(void *context, Step *step) {
    Pair *self = context;
    RungeKutta *rk = &self->rk;
    self->has_dense = false;
    runge_kutta_step(rk, step);
    if (!self->scale->adaptive)
        return 0;
    double error = size_of(self, step, &self->error);
    if (!self->pair->rough_error)
        return error;
    if (!isfinite(vector_largest(rk->k[rk->tableau.stages - 1], rk->ode->size)))
        return NAN;
    /* Estimates of orders 5 and 3 extrapolate to one that behaves like order 7. */
    double rough = 0.1 * size_of(self, step, &self->rough_error);
    return error > 0 && isfinite(error) ? error * (error / hypot(error, rough)) : error;
}

static void prepare_dense(Pair *self, const Step *step) {
    RungeKutta *rk = &self->rk;
    size_t size = rk->ode->size;
    size_t stages = rk->tableau.stages;
    double h = step->h;
    for (size_t i = 0; i < self->pair->extra; i++) {
        vector_combine(rk->state, step->from, h, self->extra[i].terms, self->extra[i].count, size);
        ode_rates(rk->ode, step_time(step, self->pair->extra_c[i]), rk->state, rk->k[stages + i]);
    }
    double **f = self->f;
    vector_combine(f[0], NULL, h, rk->result.terms, rk->result.count, size);
    vector_combine(f[1], NULL, 1, (VectorTerm[]){{h, rk->k[0]}, {-1, f[0]}}, 2, size);
    vector_combine(f[2], f[0], -1, (VectorTerm[]){{h, rk->k[stages - 1]}, {1, f[1]}}, 2, size);
    for (size_t i = 0; i < self->pair->dense_count; i++)
        vector_combine(f[HERMITE + i], NULL, h, self->dense[i].terms, self->dense[i].count, size);
    self->has_dense = true;
}

static void interpolate(void *context, const Step *step, double t, double *out) {
    Pair *self = context;
    if (!self->has_dense)
        prepare_dense(self, step);
    double s = (t - step->t) / step->h;
    VectorTerm terms[HERMITE + MOST_DENSE];
    size_t count = HERMITE + self->pair->dense_count;
    double weight = 1;
    for (size_t i = 0; i < count; i++) {
        weight *= i % 2 ? 1 - s : s;
        terms[i] = (VectorTerm){weight, self->f[i]};
    }
    vector_combine(out, step->from, 1, terms, count, self->rk.ode->size);
}

static StepFormula formula(const TimeMethod *method, Arena *arena) {
    (void)arena;
    return (StepFormula){.tableau = ((const EmbeddedPair *)method->stepper->coefficients)->tableau};
}

const StepperFamily DORMAND_PRINCE_FAMILY = {.inspect = inspect,
                                             .formula = formula,
                                             .create = create,
                                             .attempt = attempt,
                                             .interpolate = interpolate,
                                             .least_rtol = 1e-16};
