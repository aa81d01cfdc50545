/* Split steps: the exact linear flow, and one step of the substepper on u' = N(t, u). Lie's method
 * takes them in that order; Strang's puts half of the flow on each side. */
#include "solvers/time/family.h"
#include "solvers/time/flow.h"

typedef struct {
    Flow flow;
    bool symmetric;
    Ode rest; /* u' = N, which shares the constraints and the counts of work */
    const StepperFamily *family;
    void *substepper;
    double *middle;
} Splitting;

static TimeMethod submethod_of(const TimeMethod *method) {
    TimeMethod sub = *method;
    sub.stepper = time_method_substepper(method);
    return sub;
}

static bool inspect(const TimeMethod *method, MethodFacts *facts, Fault *fault) {
    TimeMethod sub = submethod_of(method);
    const StepperFamily *family = sub.stepper->family;
    if (sub.stepper->splits || family->starter || family->self_paced) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/substepper", "%s cannot take a substep: %s",
                 sub.stepper->name,
                 sub.stepper->splits ? "it needs a linear part, and the rest has none"
                                     : "it needs the steps before, and each substep starts afresh");
        return fault_hint(fault, "use a Runge-Kutta method, such as rk4, or radau5 if the rest is "
                                 "stiff");
    }
    MethodFacts own;
    if (!family->inspect(&sub, &own, fault))
        return false;
    int order = method->stepper->order;
    *facts = (MethodFacts){.traits = {own.traits.order < order ? own.traits.order : order,
                                      own.traits.implicit, true, true},
                           .damps_stiff = own.damps_stiff};
    return true;
}

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    TimeMethod sub = submethod_of(method);
    Splitting *self = ARENA_NEW(ode->arena, Splitting, 1);
    Flow flow = flow_new(ode, scale);
    if (ode->arena->failed)
        return NULL;
    *self = (Splitting){flow, method->stepper->order == 2, *ode, sub.stepper->family,
                        .middle = ode_new_vector(ode)};
    self->rest.system = parts_rest_system(flow.parts);
    self->substepper = self->family->create(&self->rest, scale, &sub);
    return self;
}

/* The substepper's own estimate of its error, if it has one, is no more than a sign of success. */
static bool take_substep(Splitting *self, const Step *step, double *from, double *to) {
    Ode *ode = self->flow.ode;
    Step substep = {step->t, step->end, step->h, from, .sequence = STEP_FRESH};
    substep.to = to;
    self->rest.earliest = ode->earliest;
    self->rest.latest = ode->latest;
    self->rest.setback = SETBACK_NONE;
    if (!ode_settle(ode, step->t, from))
        return false;
    if (!isnan(self->family->attempt(self->substepper, &substep)))
        return true;
    if (self->rest.setback != SETBACK_NONE)
        ode->setback = self->rest.setback;
    return false;
}

static bool lie(Splitting *self, const Step *step) {
    return flow_advance(&self->flow, step->t, step->h, step->from, self->middle) &&
           take_substep(self, step, self->middle, step->to);
}

static bool strang(Splitting *self, const Step *step) {
    return flow_advance(&self->flow, step->t, step->h / 2, step->from, step->to) &&
           take_substep(self, step, step->to, self->middle) &&
           flow_advance(&self->flow, step_time(step, 0.5), step->h / 2, self->middle, step->to) &&
           ode_settle(self->flow.ode, step->end, step->to);
}

static double attempt(void *context, Step *step) {
    Splitting *self = context;
    return (self->symmetric ? strang : lie)(self, step) ? 0 : NAN;
}

const StepperFamily SPLITTING_FAMILY = {.inspect = inspect, .create = create, .attempt = attempt};
