/* The messages of failure.h. */
#include "solvers/time/failure.h"

#include "solvers/linalg/vector.h"

#include <math.h>
#include <stdio.h>

/* An entry at a time: its group, and "x = 0.25, t = 1". */
typedef struct {
    const char *name;
    size_t group;
    char place[200];
} Whereabouts;

static Whereabouts find(const Ode *ode, size_t entry, double t) {
    const System *system = ode->system;
    Whereabouts found = {0};
    while (found.group + 1 < system->group_count && system->groups[found.group + 1].first <= entry)
        found.group++;
    found.name = system->groups[found.group].name;
    char point[96] = "";
    if (system->locate)
        system->locate(system->context, entry, point, sizeof point);
    (void)snprintf(found.place, sizeof found.place, "%s%s%.64s = %.10g", point, *point ? ", " : "",
                   ode->time_name, t);
    return found;
}

/* Of the entries that are not finite, the one that was largest before; the size if there is none.
 */
static size_t first_to_fail(const Ode *ode, const double *values, const double *before) {
    size_t found = ode->size;
    for (size_t i = 0; i < ode->size; i++)
        if (!isfinite(values[i]) && (found == ode->size || fabs(before[i]) > fabs(before[found])))
            found = i;
    return found;
}

static bool not_finite(const Ode *ode, const char *what, size_t entry, double t, Fault *fault) {
    Whereabouts at = find(ode, entry < ode->size ? entry : 0, t);
    fault_set(fault, FAULT_DIVERGED, "%s%s is not finite at %s", what, at.name, at.place);
    fault_hint(fault, "look for a root or logarithm of a negative number, a division by zero, a "
                      "solution that overflows, or a dt too long to be stable");
    return fault_time(fault, t);
}

static bool by_setback(const Ode *ode, double t, Fault *fault) {
    Whereabouts at = find(ode, ode->culprit, t);
    switch (ode->setback) {
    case SETBACK_CONSTRAINT:
        fault_set(fault, FAULT_NO_CONVERGENCE,
                  "no solution was found for the constraint on %s at %s", at.name, at.place);
        fault_hint(fault, "it may have none there; if it has, give an initial value near it");
        break;
    case SETBACK_INDEX:
        fault_set(fault, FAULT_SINGULAR, "the constraints do not determine %s at %s", at.name,
                  at.place);
        fault_hint(fault,
                   "conditions may repeat each other, or the index is above 1: differentiate "
                   "a constraint until it holds the unknown that it is to fix");
        break;
    case SETBACK_NEWTON:
    case SETBACK_SINGULAR:
        fault_set(fault, ode->setback == SETBACK_NEWTON ? FAULT_NO_CONVERGENCE : FAULT_SINGULAR,
                  "the equations of the implicit step from %s = %.10g %s", ode->time_name, t,
                  ode->setback == SETBACK_NEWTON ? "were not solved" : "are singular");
        fault_hint(fault, "try a shorter dt; the solution may also blow up here");
        break;
    case SETBACK_EXPONENTIAL:
        fault_set(fault, FAULT_NO_CONVERGENCE,
                  "the exponential of the linear part was not found, in the step from %s = %.10g",
                  ode->time_name, t);
        fault_hint(fault, "the step spans too many oscillations: try a shorter dt, or imex3");
        break;
    default: fault_no_memory(fault);
    }
    return fault_time(fault, t);
}

bool failure_at_state(const Ode *ode, double t, const double *state, Fault *fault) {
    if (ode->setback != SETBACK_NONE)
        return by_setback(ode, t, fault);
    return not_finite(ode, "", first_to_fail(ode, state, state), t, fault);
}

/* A value that is not finite spreads from stage to stage, so its source is sought in the rates: at
 * the start of the step, and after an Euler step of length h. True if that has filled the fault. */
static bool blame_rates(Ode *ode, const Step *step, double h, Fault *fault) {
    const char *what = "the rate of change of ";
    double *rates = ode_new_vector(ode);
    if (!rates || ode->setback == SETBACK_MEMORY)
        return !fault_no_memory(fault);
    ode_settled_rates(ode, step->t, step->from, rates);
    size_t entry = first_to_fail(ode, rates, step->from);
    if (entry < ode->size)
        return !not_finite(ode, what, entry, step->t, fault);
    if (ode->setback == SETBACK_NONE) {
        vector_add(step->to, step->from, h, rates, ode->size);
        ode_rates(ode, step->t + h, step->to, rates);
        entry = first_to_fail(ode, rates, step->from);
    }
    if (ode->setback != SETBACK_NONE)
        return !by_setback(ode, step->t, fault);
    return entry < ode->size && !not_finite(ode, what, entry, step->t + h, fault);
}

bool failure_of_step(Ode *ode, const Step *step, Fault *fault) {
    size_t entry = first_to_fail(ode, step->to, step->from);
    return !blame_rates(ode, step, step->h, fault) && not_finite(ode, "", entry, step->end, fault);
}

bool failure_by_collapse(Ode *ode, const Scale *scale, const Step *step, Fault *fault) {
    if (ode->setback != SETBACK_MEMORY)
        ode->setback = SETBACK_NONE;
    if (blame_rates(ode, step, 1000 * step->h, fault)) {
        /* A singular dg/dz this late is a fold, where the constraint's solution ends. */
        if (ode->setback == SETBACK_INDEX) {
            ode->setback = SETBACK_CONSTRAINT;
            by_setback(ode, step->t, fault);
        }
        return false;
    }
    double *rates = step->to;
    ode_settled_rates(ode, step->t, step->from, rates);
    size_t entry = 0;
    double speed = scale_relative(scale, rates, &entry);
    Whereabouts at = find(ode, entry, step->t);
    bool blows_up = step->from[entry] * rates[entry] * step->h > 0 && speed * ode->span > 1e6 &&
                    fabs(step->from[entry]) > 0.5 * scale->groups[at.group].peak;
    fault_set(fault, FAULT_DIVERGED, "steps shrink to nothing at %s, where %s %s", at.place,
              at.name, blows_up ? "appears to blow up" : "appears to meet a singularity");
    fault_hint(fault, "end the domain before that, or stop there with an event");
    return fault_time(fault, step->t);
}

bool failure_by_sliding(const Ode *ode, double t, size_t entry, Fault *fault) {
    Whereabouts at = find(ode, entry, t);
    fault_set(fault, FAULT_NO_CONVERGENCE,
              "the solution is caught at a jump in the rate of change of %s at %s: each side "
              "pushes it back to the other (a sliding mode)",
              at.name, at.place);
    fault_hint(fault, "smooth the jump, as with tanh(v/1e-6) for sign(v), or stop with an event");
    return fault_time(fault, t);
}

bool failure_by_deadline(const Ode *ode, double t, Fault *fault) {
    fault_set(fault, FAULT_TIMEOUT, "time ran out at %s = %.10g, after %zu steps", ode->time_name,
              t, ode->work->steps);
    fault_hint(fault, "raise the timeout, or ask for longer steps or a looser tolerance");
    return fault_time(fault, t);
}
