/* The integrating factor: the classical Runge-Kutta method for what the linear flow makes of u at
 * the middle of the step. With F and G the flows over the two halves,
 *     a = F(u + h/2 N(u)),   b = F(u) + h/2 N(a),   c = G(F(u) + h N(b)),
 *     u_next = G((2 F(u) + a) / 3 + h/3 (N(a) + N(b))) + h/6 N(c). */
#include "solvers/time/family.h"
#include "solvers/time/flow.h"

typedef struct {
    Flow flow;
    double *carried; /* F(u) */
    double *sum;     /* the argument of the last G */
    double *rates;
} Lawson;

static bool inspect(const TimeMethod *method, MethodFacts *facts, Fault *fault) {
    (void)fault;
    *facts = (MethodFacts){.traits = {method->stepper->order, .can_be_fixed = true, true}};
    return true;
}

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    (void)method;
    Lawson self = {flow_new(ode, scale), ode_new_vector(ode), ode_new_vector(ode),
                   ode_new_vector(ode)};
    return arena_copy(ode->arena, &self, 1, sizeof self);
}

static bool take_rates(Lawson *self, double t, double *stage) {
    if (!ode_settle(self->flow.ode, t, stage))
        return false;
    parts_rest(self->flow.parts, t, stage, self->rates);
    return true;
}

/* Up to N(b). The stages pass through the step's result. */
static bool reach_middle(Lawson *self, const Step *step) {
    size_t size = self->flow.ode->size;
    double h = step->h;
    double middle = step_time(step, 0.5);
    parts_rest(self->flow.parts, step->t, step->from, self->rates);
    vector_add(self->sum, step->from, h / 2, self->rates, size);
    if (!flow_advance(&self->flow, step->t, h / 2, step->from, self->carried) ||
        !flow_advance(&self->flow, step->t, h / 2, self->sum, step->to) ||
        !take_rates(self, middle, step->to))
        return false;
    VectorTerm known[] = {{1, step->to}, {-1, self->carried}, {h, self->rates}};
    vector_combine(self->sum, self->carried, 1.0 / 3, known, 3, size);
    vector_add(step->to, self->carried, h / 2, self->rates, size);
    return take_rates(self, middle, step->to);
}

static double attempt(void *context, Step *step) {
    Lawson *self = context;
    Ode *ode = self->flow.ode;
    double h = step->h;
    double middle = step_time(step, 0.5);
    if (!reach_middle(self, step))
        return NAN;
    vector_add(self->sum, self->sum, h / 3, self->rates, ode->size);
    vector_add(self->carried, self->carried, h, self->rates, ode->size);
    if (!flow_advance(&self->flow, middle, h / 2, self->carried, step->to) ||
        !take_rates(self, step->end, step->to) ||
        !flow_advance(&self->flow, middle, h / 2, self->sum, step->to))
        return NAN;
    vector_add(step->to, step->to, h / 6, self->rates, ode->size);
    return ode_settle(ode, step->end, step->to) ? 0 : NAN;
}

const StepperFamily LAWSON_FAMILY = {.inspect = inspect, .create = create, .attempt = attempt};
