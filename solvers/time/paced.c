/* Waves may speed up within a step, as they do when a jump first opens, and a state may turn
 * unphysical. Such a step is taken again, shorter. */
#include "solvers/time/paced.h"

#include "solvers/time/clock.h"
#include "solvers/time/failure.h"

enum { MOST_ATTEMPTS = 12 };

static const double MOST_SPEEDING = 1.2; /* of the Courant number, by the end of a step */
static const double SHORTEST = 1e-11;    /* of the span */

/* A multistep method starts afresh whenever the length changes, so it keeps one while it can. */
static double choose_length(const Paced *paced, const Engine *engine) {
    double wanted = fmin(engine->method.dt, engine->method.cfl / paced->pace);
    if (!engine->family->starter || paced->h == 0)
        return wanted;
    return paced->h <= wanted && paced->h > 0.6 * wanted ? paced->h : 0.85 * wanted;
}

static void aim(Step *step, double length, double limit) {
    double remaining = limit - step->t;
    bool arrives = fabs(remaining) <= length * (1 + 1e-9) + time_rounding(step->t, limit);
    step->h = arrives ? remaining : copysign(length, remaining);
    step->end = arrives ? limit : step->t + step->h;
}

bool paced_step(Paced *paced, Engine *engine, Step *step, double limit, Fault *fault) {
    const TimeTask *task = paced->task;
    Ode *ode = engine->ode;
    if (step->sequence == STEP_FRESH)
        paced->pace = task->pace(task->context, ode_time(ode, step->t), step->from);
    double length = choose_length(paced, engine);
    bool sound = isfinite(paced->pace);
    aim(step, length, limit);
    for (int k = 0; sound && k < MOST_ATTEMPTS && length > SHORTEST * ode->span; k++) {
        aim(step, length, limit);
        bool finite = !isnan(engine_attempt(engine, step));
        double pace = finite ? task->pace(task->context, ode_time(ode, step->end), step->to) : NAN;
        if (pace * fabs(step->h) <= MOST_SPEEDING * engine->method.cfl) {
            *paced = (Paced){task, pace, length};
            return true;
        }
        ode->work->rejected++;
        step->sequence = STEP_FRESH;
        length = fabs(step->h) * fmax(fmin(engine->method.cfl / (pace * fabs(step->h)), 0.5), 0.1);
    }
    if (ode->setback != SETBACK_NONE)
        return failure_of_step(ode, step, fault);
    fault_set(fault, FAULT_DIVERGED, "the wave speeds or the rates are %s at %s = %.10g",
              sound ? "beyond all bounds" : "not finite", ode->time_name, step->t);
    fault_hint(fault, "look for a root of a negative number, a division by zero, a solution that "
                      "blows up, or a cfl too large to be stable");
    return fault_time(fault, step->t);
}
