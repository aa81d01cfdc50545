/* The span is crossed segment by segment, from break to break. After each step come, in this order:
 * switches, which may have it taken again; events, which may cut it short; the outputs within the
 * part that stands; and the observer. */
#include "solvers/time/driver.h"

#include "solvers/linalg/vector.h"
#include "solvers/time/control.h"
#include "solvers/time/events.h"
#include "solvers/time/failure.h"
#include "solvers/time/foresight.h"
#include "solvers/time/grid.h"
#include "solvers/time/paced.h"
#include "solvers/time/switches.h"

#ifdef __SSE2__
#include <pmmintrin.h>
#endif

typedef struct {
    const TimeTask *task;
    const TimeMethod *method;
    Fault *fault;
    Ode ode;
    Scale scale;
    Clock clock;
    Control control;
    Foresight foresight;
    Grid grid;
    Paced paced;
    Events events;
    Switches switches;

    double direction; /* of time: 1 or -1 */
    double *state, *next;
    Step step; /* from `state` at step.t, into `next` */
    StepView view;
    double segment_end;
    bool ends_on_break;
    size_t next_output, next_break, next_waypoint;
} Driver;

static bool is_before(const Driver *d, double a, double b) {
    return d->direction * (b - a) > 0;
}

/* Skips the times that have been reached. Returns the next if it comes before `limit`. */
static double next_time(const Driver *d, Times times, size_t *next, double limit) {
    double t = d->step.t;
    while (*next < times.count && d->direction * (times.at[*next] - t) <= 4 * time_rounding(t, 0))
        ++*next;
    bool comes_first = *next < times.count &&
                       d->direction * (limit - times.at[*next]) > 4 * time_rounding(limit, 0);
    return comes_first ? times.at[*next] : limit;
}

static bool is_break(const Driver *d, double t) {
    Times breaks = d->task->breaks;
    for (size_t i = d->next_break ? d->next_break - 1 : 0; i < breaks.count; i++) {
        if (fabs(breaks.at[i] - t) <= 4 * time_rounding(t, 0))
            return true;
        if (is_before(d, t, breaks.at[i]))
            break;
    }
    return false;
}

/* Keeps the system from being read on or beyond a time ahead of the steps, or behind them. The
 * margin allows for the rounding with which its formulas find that time. */
static void fence(Driver *d, bool ahead, bool is_there, double t) {
    double margin = is_there ? time_rounding(t, 0) + 1e-290 : -INFINITY;
    if (ahead == (d->direction > 0))
        d->ode.latest = t - margin;
    else
        d->ode.earliest = t + margin;
}

static bool emit(Driver *d, const double *state) {
    const TimeTask *task = d->task;
    if (!isfinite(vector_largest(state, d->ode.size)))
        return failure_at_state(&d->ode, task->outputs.at[d->next_output], state, d->fault);
    return task->output(task->context, d->next_output++, state) || fault_no_memory(d->fault);
}

static bool output_is_due(const Driver *d, double until) {
    Times outputs = d->task->outputs;
    return d->next_output < outputs.count &&
           d->direction * (outputs.at[d->next_output] - until) <= time_rounding(until, 0);
}

/* Takes up a state that no step has made: the first, or one beyond a break or an event. */
static bool adopt_state(Driver *d) {
    double t = d->step.t;
    d->ode.setback = SETBACK_NONE;
    d->step.sequence = STEP_FRESH;
    if (!scale_survey(&d->scale, d->state) || !ode_settle(&d->ode, t, d->state) ||
        !scale_survey(&d->scale, d->state))
        return failure_at_state(&d->ode, t, d->state, d->fault);
    scale_commit(&d->scale, t, 0);
    return true;
}

/* At the start, and on a break, algebraic entries take their values at that very time. */
static bool emit_at_boundary(Driver *d) {
    fence(d, false, false, 0);
    fence(d, true, false, 0);
    if (!adopt_state(d))
        return false;
    while (output_is_due(d, d->step.t))
        if (!emit(d, d->state))
            return false;
    return true;
}

static bool emit_within_step(Driver *d, double until) {
    while (output_is_due(d, until)) {
        double t = d->task->outputs.at[d->next_output];
        if (d->ends_on_break && fabs(t - d->segment_end) <= time_rounding(t, 0) &&
            !d->ode.work->stopped)
            break;
        if (!emit(d, step_view_state(&d->view, is_before(d, t, until) ? t : until)))
            return false;
    }
    return true;
}

static bool take_fixed_step(Driver *d) {
    if (!clock_tick(&d->clock, d->step.t))
        return failure_by_deadline(&d->ode, d->step.t, d->fault);
    if (d->method->cfl > 0)
        return paced_step(&d->paced, d->control.engine, &d->step, d->segment_end, d->fault);
    grid_aim(&d->grid, &d->step);
    return !isnan(engine_attempt(d->control.engine, &d->step)) ||
           failure_of_step(&d->ode, &d->step, d->fault);
}

static double next_landing(Driver *d) {
    double limit = next_time(d, d->task->waypoints, &d->next_waypoint, d->segment_end);
    if (d->control.engine->method.stepper->splits) {
        size_t next = d->next_output;
        limit = next_time(d, d->task->outputs, &next, limit);
    }
    return d->switches.landing && is_before(d, d->switches.at, limit) ? d->switches.at : limit;
}

/* A step that is exact in the linear part may span any number of oscillations, and an observer who
 * samples it would miss them. A state at rest has no time scale yet, so steps start short too. */
static void keep_steps_observable(Driver *d) {
    if (!d->task->observe || !d->control.engine->method.stepper->splits)
        return;
    double time_scale = probe_time_scale(&d->control.probe, d->step.t, d->state);
    double elapsed = fabs(d->step.t - d->task->start);
    d->control.longest = fmax(4 * fmin(time_scale, elapsed), 1e-7 * d->ode.span);
}

static bool take_adaptive_step(Driver *d) {
    keep_steps_observable(d);
    Times waypoints = d->task->waypoints;
    if (waypoints.count) {
        next_time(d, waypoints, &d->next_waypoint, d->segment_end);
        Times ahead = {waypoints.at + d->next_waypoint, waypoints.count - d->next_waypoint};
        foresight_review(&d->foresight, &d->scale, &d->control.probe, &d->step, ahead);
    }
    for (;;) {
        if (!control_step(&d->control, &d->step, next_landing(d), d->fault))
            return false;
        d->view.engine = d->control.engine;
        if (d->task->switch_count == 0 || d->switches.landing ||
            !switches_find(&d->switches, &d->view) || d->switches.at == d->step.end)
            return true;
        fence(d, true, true, d->switches.at);
        d->ode.work->rejected++;
        d->step.sequence = STEP_RETRY;
    }
}

static void leave_switch(Driver *d) {
    d->switches.landing = false;
    fence(d, true, d->ends_on_break, d->segment_end);
}

/* Goes on from the state that an event has left. */
static bool follow_event(Driver *d, double t) {
    scale_survey(&d->scale, step_view_state(&d->view, t));
    scale_commit(&d->scale, t, t - d->step.t);
    vector_copy(d->state, d->events.state, d->ode.size);
    d->step.t = t;
    leave_switch(d);
    if (!adopt_state(d))
        return false;
    crossings_reset(&d->events.crossings, t, d->state);
    return true;
}

static bool follow_step(Driver *d) {
    Step *step = &d->step;
    scale_commit(&d->scale, step->end, step->h);
    vector_swap(&d->state, &d->next);
    *step = (Step){.t = step->end, .from = d->state, .to = d->next, .sequence = STEP_NEXT};
    d->grid.index++;
    if (!d->switches.landing || step->t != d->switches.at)
        return true;
    leave_switch(d);
    fence(d, false, true, step->t);
    return adopt_state(d);
}

static bool advance(Driver *d) {
    const TimeTask *task = d->task;
    if (!(d->scale.adaptive ? take_adaptive_step(d) : take_fixed_step(d)))
        return false;
    d->ode.work->steps++;
    d->control.engine->steps++;
    EventOutcome outcome = {.t = d->step.end};
    if (task->event_count && !events_scan(&d->events, &d->view, &outcome, d->fault))
        return false;
    d->ode.work->stopped = outcome.stop;
    if (!emit_within_step(d, outcome.t))
        return false;
    if (task->observe && !task->observe(task->context, d->step.t, outcome.t, &d->view))
        return fault_no_memory(d->fault);
    return outcome.cut ? follow_event(d, outcome.t) : follow_step(d);
}

static bool cross_segment(Driver *d) {
    const TimeTask *task = d->task;
    double start = d->step.t;
    d->segment_end = next_time(d, task->breaks, &d->next_break, task->end);
    d->ends_on_break = is_break(d, d->segment_end);
    fence(d, true, d->ends_on_break, d->segment_end);
    fence(d, false, is_break(d, start), start);
    if (!adopt_state(d))
        return false;
    if (d->scale.adaptive)
        control_forget(&d->control);
    else
        d->grid = grid_new(start, d->segment_end, d->method->dt, task->breaks.count > 0);
    while (d->step.t != d->segment_end && !d->ode.work->stopped)
        if (!advance(d))
            return false;
    return d->ode.work->stopped || !d->ends_on_break || emit_at_boundary(d);
}

static bool cross_span(Driver *d) {
    if (!emit_at_boundary(d))
        return false;
    if (d->task->event_count)
        crossings_reset(&d->events.crossings, d->step.t, d->state);
    while (d->step.t != d->task->end && !d->ode.work->stopped)
        if (!cross_segment(d))
            return false;
    return true;
}

static bool check_settings(const TimeMethod *method, const TimeTask *task, Fault *fault) {
    if (!isfinite(task->end - task->start))
        return fault_at(fault, FAULT_BAD_VALUE, "/domain", "the span of time is not finite");
    if (!(method->dt >= 0 && isfinite(method->dt)) || (method->dt > 0 && !method->stepper))
        return fault_at(fault, FAULT_BAD_VALUE, "/method/dt",
                        "dt must be a positive number, and needs a stepper");
    if (method->dt > 0 && method->dt <= 2 * time_rounding(task->start, task->end))
        return fault_at(fault, FAULT_BAD_VALUE, "/method/dt",
                        "dt = %g is lost in the rounding of the time", method->dt);
    bool sound = method->rtol >= 0 && method->atol >= 0 && method->peak_share >= 0 &&
                 isfinite(method->rtol + method->atol + method->peak_share);
    return method->dt > 0 || sound ||
           fault_at(fault, FAULT_BAD_VALUE, "/method", "rtol and atol must not be negative");
}

static bool set_up(Driver *d, Arena *arena, const System *system, TimeReport *report) {
    const TimeTask *task = d->task;
    Ode *ode = &d->ode;
    if (!ode_init(ode, arena, system, report))
        return fault_no_memory(d->fault);
    ode->span = fabs(task->end - task->start);
    if (task->time_name)
        ode->time_name = task->time_name;
    d->clock = clock_new(task->monitor, task->start, task->end, system->size);
    d->step.to = d->next = ode_new_vector(ode);
    d->view = (StepView){d->control.engines, &d->step, task->start, ode_new_vector(ode)};
    if (task->waypoints.count)
        d->foresight = foresight_new(ode);
    if (!scale_init(&d->scale, ode, d->method) || !events_init(&d->events, ode, task, &d->clock) ||
        !switches_init(&d->switches, arena, task, &d->clock) || arena->failed)
        return fault_no_memory(d->fault);
    return control_init(&d->control, ode, &d->scale, &d->clock, d->method, d->fault);
}

static void finish_report(const Driver *d, TimeReport *report) {
    const Engine *engines = d->control.engines;
    report->reached = d->step.t;
    report->stepper = engines[engines[1].steps > engines[0].steps].method.stepper;
    for (size_t g = 0; report->peaks && d->scale.groups && g < d->ode.system->group_count; g++)
        report->peaks[g] = d->scale.groups[g].peak;
}

/* Decayed modes pass through the subnormal numbers, where arithmetic is a hundred times slower. */
static bool cross_span_without_subnormals(Driver *d) {
#ifdef __SSE2__
    unsigned modes = _mm_getcsr();
    _mm_setcsr(modes | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
    bool done = cross_span(d);
    _mm_setcsr(modes);
    return done;
#else
    return cross_span(d);
#endif
}

bool time_integrate(const System *system, const TimeMethod *method, const TimeTask *task,
                    double *state, TimeReport *report, Fault *fault) {
    *report = (TimeReport){.stiff_from = NAN, .peaks = report->peaks};
    Arena arena = {0};
    Driver d = {.task = task,
                .method = method,
                .fault = fault,
                .direction = task->end < task->start ? -1 : 1,
                .paced = {.task = task},
                .state = state,
                .step = {.t = task->start, .from = state}};
    bool done = check_settings(method, task, fault) && set_up(&d, &arena, system, report) &&
                cross_span_without_subnormals(&d);
    finish_report(&d, report);
    if (d.state != state)
        vector_copy(state, d.state, system->size);
    arena_release(&arena);
    return done;
}
