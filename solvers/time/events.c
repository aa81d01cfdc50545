/* Bounces that pile up never reach the time of their limit. They end when t can no longer tell them
 * apart, or when a bounce is too small for the state to show and the function goes on through the
 * zero that it was turned back from, or stopped at. */
#include "solvers/time/events.h"

#include "solvers/linalg/vector.h"
#include "solvers/time/failure.h"

enum { MOST_EVENTS = 1000000, MOST_CROWDED = 3 };

bool events_init(Events *events, Ode *ode, const TimeTask *task, Clock *clock) {
    *events = (Events){.ode = ode};
    if (task->event_count == 0)
        return true;
    events->recurrences = ARENA_NEW(ode->arena, Recurrence, task->event_count);
    events->state = ode_new_vector(ode);
    events->rates = ode_new_vector(ode);
    events->ahead = ode_new_vector(ode);
    for (int k = 0; k < 2; k++)
        events->slopes[k] = ARENA_NEW(ode->arena, double, task->event_count + task->switch_count);
    for (size_t i = 0; events->recurrences && i < task->event_count; i++)
        events->recurrences[i].last = task->start;
    return crossings_init(&events->crossings, ode->arena, task, clock, 0, task->event_count);
}

static bool piles_up(const Events *events, size_t event, double t, Fault *fault) {
    fault_set(fault, FAULT_TOO_MANY_EVENTS,
              "the event %s recurs ever faster, and piles up at %s = %.10g",
              events->crossings.task->events[event].name, events->ode->time_name, t);
    fault_hint(fault, "end the domain before that, or add an event that stops when the motion has "
                      "become small");
    return fault_time(fault, t);
}

static bool check_rebounds(const Events *events, Fault *fault) {
    for (size_t i = 0; i < events->crossings.count; i++) {
        const Recurrence *r = &events->recurrences[i];
        const Watched *w = &events->crossings.watched[i];
        bool should_stay = r->halted || (r->rebounded && r->gap <= 0.01 * r->widest_gap);
        if (should_stay && w->rested && w->left_to == r->direction)
            return piles_up(events, i, r->last, fault);
    }
    return true;
}

static bool note_recurrence(Events *events, size_t event, double t, Fault *fault) {
    Recurrence *r = &events->recurrences[event];
    const Watched *w = &events->crossings.watched[event];
    r->gap = fabs(t - r->last);
    r->widest_gap = fmax(r->widest_gap, r->gap);
    r->rebounded = r->direction == w->crossed && w->rested && w->left_to == -w->crossed;
    r->crowded = r->gap <= 1e3 * time_rounding(t, r->widest_gap) ? r->crowded + 1 : 0;
    r->direction = w->crossed;
    r->last = t;
    return r->crowded < MOST_CROWDED || piles_up(events, event, t, fault);
}

/* How much each function changes along the tangent at a state, over the time h. */
static void take_slopes(Events *events, double t, const double *state, double h, double *out) {
    Ode *ode = events->ode;
    const TimeTask *task = events->crossings.task;
    double *now = events->crossings.all;
    vector_copy(events->ahead, state, ode->size);
    ode_rates(ode, t, events->ahead, events->rates);
    task->functions(task->context, t, events->ahead, now);
    vector_add(events->ahead, events->ahead, h, events->rates, ode->size);
    ode_settle(ode, t + h, events->ahead);
    task->functions(task->context, t + h, events->ahead, out);
    vector_add(out, out, -1, now, task->event_count);
}

static void note_halts(Events *events, StepView *view, EventOutcome outcome) {
    bool was_set = outcome.cut && !outcome.stop;
    if (was_set) {
        double h = 1e-3 * view->step->h;
        take_slopes(events, outcome.t, step_view_state(view, outcome.t), h, events->slopes[0]);
        take_slopes(events, outcome.t, events->state, h, events->slopes[1]);
    }
    for (size_t i = 0; i < events->crossings.count; i++) {
        Recurrence *r = &events->recurrences[i];
        double before = r->direction * events->slopes[0][i];
        r->halted = was_set && r->last == outcome.t && before > 0 &&
                    r->direction * events->slopes[1][i] <= 1e-6 * before;
    }
}

static bool fire(Events *events, size_t event, double t, Fault *fault) {
    const TimeTask *task = events->crossings.task;
    if (++events->total > MOST_EVENTS) {
        fault_set(fault, FAULT_TOO_MANY_EVENTS, "more than %d events have occurred by %s = %.10g",
                  MOST_EVENTS, events->ode->time_name, t);
        fault_hint(fault, "the latest is %s; shorten the domain, or give it a direction",
                   task->events[event].name);
        return fault_time(fault, t);
    }
    if (task->events[event].sets && !note_recurrence(events, event, t, fault))
        return false;
    return task->on_event(task->context, event, t, events->state) || fault_no_memory(fault);
}

bool events_scan(Events *events, StepView *view, EventOutcome *outcome, Fault *fault) {
    Crossings *crossings = &events->crossings;
    crossings_begin(crossings, view);
    double t = 0;
    while (!outcome->cut && crossings_next(crossings, &t)) {
        if (!check_rebounds(events, fault))
            return false;
        vector_copy(events->state, step_view_state(view, t), events->ode->size);
        for (size_t i = 0; i < crossings->count; i++) {
            const EventRule *rule = &crossings->task->events[i];
            int crossed = crossings->watched[i].crossed;
            if (crossed == 0 || rule->direction == -crossed)
                continue;
            if (!fire(events, i, t, fault))
                return false;
            if (rule->sets || rule->stop)
                *outcome = (EventOutcome){t, true, outcome->stop || rule->stop};
        }
    }
    if (crossings->clock->expired)
        return failure_by_deadline(events->ode, view->step->t, fault);
    if (!outcome->cut && !check_rebounds(events, fault))
        return false;
    note_halts(events, view, *outcome);
    return true;
}
