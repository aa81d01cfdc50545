/* Where a family has no interpolant of its own order, the solution inside a step is a shorter step
 * from the same start, taken aside by a second stepper. That has the method's order and its
 * stability, whatever the method, and leaves the solve itself untouched. */
#include "solvers/time/engine.h"

#include "solvers/linalg/vector.h"

#include <math.h>

static bool check_fit(const Engine *engine, Fault *fault) {
    const System *system = engine->ode->system;
    const TimeTraits *traits = &engine->facts.traits;
    const char *name = engine->method.stepper->name;
    if (engine->method.dt > 0 && !traits->can_be_fixed)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/dt",
                        "%s chooses its own steps, and takes no dt", name);
    if (engine->method.dt == 0 && !traits->can_adapt)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/dt", "%s needs dt", name);
    if (traits->implicit && !system->jacobian)
        return fault_at(fault, FAULT_UNSUPPORTED, "/method/stepper",
                        "%s is implicit, and this discretisation has no Jacobian", name);
    if (engine->family == &COMBINED_FAMILY && !system->advance)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/stepper",
                        "%s is a scheme in space and time, for u_t + f(u)_x = s", name);
    if (engine->method.stepper->splits && !system->linear)
        return fault_at(fault, FAULT_UNSUPPORTED, "/method/stepper",
                        "%s needs a linear part with constant coefficients", name);
    return true;
}

bool engine_init(Engine *engine, Ode *ode, Scale *scale, const TimeMethod *method, Fault *fault) {
    *engine = (Engine){.ode = ode,
                       .scale = scale,
                       .method = *method,
                       .rtol = method->rtol,
                       .family = method->stepper->family};
    MethodFacts *facts = &engine->facts;
    if (!engine->family->inspect(method, facts, fault) || !check_fit(engine, fault))
        return false;
    if (scale->adaptive && facts->error_order == 0) {
        engine->family = &DOUBLING_FAMILY;
        facts->error_order = facts->traits.order + 1;
        /* Steps that each err by e add up to e^(p / (p + 1)). */
        if (!doubling_extrapolates(facts) && method->peak_share > 0)
            engine->rtol = pow(method->rtol, 1 + 1.0 / facts->traits.order);
    }
    /* A sum, not a maximum, so that different tolerances never give the very same solve. */
    engine->rtol += engine->family->least_rtol;
    engine->self = engine->family->create(ode, scale, &engine->method);
    return !ode->arena->failed || fault_no_memory(fault);
}

double engine_attempt(Engine *engine, Step *step) {
    engine->ode->setback = SETBACK_NONE;
    engine->aside_started = false;

    double error = engine->family->attempt(engine->self, step);
    return !isfinite(error) || scale_survey(engine->scale, step->to) ? error : NAN;
}

static bool create_aside(Engine *engine) {
    TimeMethod method = engine->method;
    if (engine->family->starter)
        method.stepper = engine->family->starter(&method);
    engine->aside_family = method.stepper->family;
    engine->aside = engine->aside_family->create(engine->ode, engine->scale, &method);
    if (engine->aside_family != engine->family)
        engine->mismatch = ode_new_vector(engine->ode);
    return !engine->ode->arena->failed;
}

static void step_aside(Engine *engine, const Step *step, double t, double *out) {
    Step aside = {step->t,    t,   t == step->end ? step->h : t - step->t,
                  step->from, out, engine->aside_started ? STEP_RETRY : STEP_FRESH};
    engine->aside_started = true;
    if (isnan(engine->aside_family->attempt(engine->aside, &aside)))
        vector_fill(out, NAN, engine->ode->size);
}

/* If the step itself was of another kind, their difference at its end is spread over it, so that
 * the solution is continuous. */
static void state_aside(Engine *engine, const Step *step, double t, double *out) {
    Ode *ode = engine->ode;
    if (ode->arena->failed || (!engine->aside && !create_aside(engine))) {
        ode->setback = SETBACK_MEMORY;
        vector_fill(out, NAN, ode->size);
        return;
    }
    if (engine->mismatch && !engine->aside_started) {
        step_aside(engine, step, step->end, engine->mismatch);
        vector_add(engine->mismatch, step->to, -1, engine->mismatch, ode->size);
    }
    step_aside(engine, step, t, out);
    if (engine->mismatch) {
        vector_add(out, out, (t - step->t) / step->h, engine->mismatch, ode->size);
        ode_settle(ode, t, out);
    }
}

void engine_state(Engine *engine, const Step *step, double t, double *out) {
    /* An implicit method's interpolant is of lower order, and will do only under error control. */
    bool interpolates =
        engine->family->interpolate && (engine->scale->adaptive || !engine->facts.traits.implicit);
    if (!interpolates) {
        state_aside(engine, step, t, out);
        return;
    }
    engine->family->interpolate(engine->self, step, t, out);
    ode_settle(engine->ode, t, out);
}
