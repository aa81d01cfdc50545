/* A step with error e, from an estimate of order q, is followed by one e^(-1/q) times as long, and
 * shorter than that if errors have been rising (Gustafsson's prediction). Around that rule stand
 * the cases in which a shorter step would not help: rounding noise, the birth of a group, a sliding
 * mode, and steps too short for t to resolve. */
#include "solvers/time/control.h"

#include "solvers/time/failure.h"

enum { SMALL_SYSTEM = 16, RADIUS_INTERVAL = 32 };
enum { MOST_FORCED = 64, CRAWL_INTERVAL = 256, NOISE_REJECTIONS = 3, NOISE_STEPS = 10 };

static const double SAFETY = 0.85, MOST_GROWTH = 8, MOST_SHRINKAGE = 0.1;
static const double HOPPING_RTOL = 2e-8; /* below which estimates do not miss a pole */
/* Growth that is not worth a new factorisation: of a sparse matrix, and of one with long rows. */
static const double KEEP_FACTORS = 1.2, KEEP_DEAR_FACTORS = 1.9, LONG_ROW = 30;
static const double BEYOND_STABLE = 8; /* the step times the spectral radius */
static const double TOLERABLE = 1e-7;  /* the relative error let through at the shortest step */

bool control_init(Control *control, Ode *ode, Scale *scale, Clock *clock, const TimeMethod *method,
                  Fault *fault) {
    *control = (Control){.ode = ode,
                         .scale = scale,
                         .clock = clock,
                         .engine = control->engines,
                         .longest = INFINITY};
    TimeMethod first = *method;
    if (!method->stepper) {
        first.stepper = stepper_find("dop853");
        control->may_change = ode->system->jacobian != NULL;
    }
    if (scale->adaptive) {
        control->probe = probe_new(ode, scale);
        double **scratch = control->probe.vectors; /* neither keeps anything between calls */
        control->noise = (Noise){ode, scratch[0], scratch[1], scratch[2], scratch[3]};
    }
    return engine_init(control->engine, ode, scale, &first, fault);
}

void control_forget(Control *control) {
    control->wanted = 0;
    control->longest_rejected = 0;
}

static double shortest_step(double t) {
    return 2 * time_rounding(t, 0) + 1e-290;
}

static bool is_shortest(const Step *step) {
    return fabs(step->h) <= 1.25 * shortest_step(step->t);
}

/* Too short a guess costs a few steps of growth; too long a one may see nothing at all. */
static double first_step(Control *control, const Step *step) {
    double span = control->ode->span;
    if (control->engine->method.stepper->exact)
        return span;
    double time_scale = probe_time_scale(&control->probe, step->t, step->from);
    /* Solves at two tolerances that shared their first steps would share the errors of those, and a
     * comparison would not show them. */
    bool halves = control->engine->method.stepper->splits;
    double own = halves ? 1 : pow(1e7 * control->engine->rtol, 0.1);
    double h = time_scale < INFINITY ? own * fmin(0.01 * time_scale, 0.001 * span) : 1e-6 * span;
    /* Steps by halving can only double, so each factor of 2 too short costs one. */
    h *= halves ? 16 : 1;
    return fmax(h, fmin(1e5 * shortest_step(step->t), 0.01 * span));
}

static void aim_by_halving(Halving *halving, Step *step, double limit, double wanted) {
    if (step->sequence == STEP_NEXT)
        halving->done += halving->piece;
    if (step->sequence == STEP_FRESH || limit != halving->end || halving->piece < 1e-12) {
        /* Evenly spaced outputs are so only to rounding. */
        double length = limit - step->t;
        if (fabs(length - halving->length) <=
            fmin(time_rounding(step->t, limit), 1e-9 * fabs(length)))
            length = halving->length;
        *halving = (Halving){.start = step->t, .end = limit, .length = length};
    }
    double piece = ldexp(1, ilogb(fmin(1, wanted / fabs(halving->length))));
    while (fmod(halving->done, piece) != 0)
        piece /= 2;
    double reached = halving->done + piece;
    halving->piece = piece;
    step->h = piece * halving->length;
    step->end = reached == 1 ? limit : halving->start + reached * halving->length;
}

static void aim(Control *control, Step *step, double limit) {
    double remaining = limit - step->t;
    double h = control->wanted =
        fmax(fmin(control->wanted, control->longest), shortest_step(step->t));
    if (control->engine->method.stepper->splits) {
        aim_by_halving(&control->halving, step, limit, h);
    } else if (control->engine->family->self_paced) {
        step->end = limit;
        step->h = copysign(fmin(h, fabs(remaining)), remaining);
    } else {
        step->end = fabs(remaining) <= 1.05 * h ? limit : step->t + copysign(h, remaining);
        step->h = step->end - step->t; /* exactly, so t gathers no rounding */
    }
}

/* Noise is measured when steps keep being rejected, and again and again while it matters. */
static void review_noise(Control *control, const Step *step, double h) {
    const TimeReport *work = control->ode->work;
    size_t rejections = work->rejected - control->noise_rejections;
    if (control->noisy ? rejections == 0 && work->steps - control->noise_steps < NOISE_STEPS
                       : rejections < NOISE_REJECTIONS)
        return;
    control->noise_steps = work->steps;
    control->noise_rejections = work->rejected;
    double *noise = noise_measure(&control->noise, step->t, h, step->from);
    if (control->engine->family->damp)
        control->engine->family->damp(control->engine->self, noise);
    control->noisy = scale_set_noise(control->scale, noise);
}

/* A jump in f must be let through at the shortest step, and a pole must not be near it. */
static double rtol_for(const Engine *engine, const Step *step) {
    if (is_shortest(step) && !engine->family->self_paced)
        return TOLERABLE;
    return fabs(step->h) < 1e4 * shortest_step(step->t) ? fmin(engine->rtol, TOLERABLE)
                                                        : engine->rtol;
}

/* A birth is excused in a step far shorter than one that failed, unless the step is unstable. A
 * self-paced stepper cannot measure a birth at all, so every one of its births must be excused. */
static double judge_attempt(Control *control, Step *step) {
    Scale *scale = control->scale;
    Engine *engine = control->engine;
    double h = fabs(step->h);
    double rejected = control->longest_rejected;
    scale->excuse_birth =
        rejected > 0 && (h <= 3e4 * shortest_step(step->t) ||
                         (h <= 0.01 * rejected && h <= rejected * pow(engine->rtol, 2.0 / 3)));
    scale->rtol = rtol_for(engine, step);
    double error = engine_attempt(engine, step);
    scale->rtol = engine->rtol;
    if (!(error <= 1) || !(scale->excuse_birth || engine->family->self_paced) ||
        !scale_sees_birth(scale))
        return error;
    double taken = fabs(step->h); /* a self-paced stepper may have gone far beyond h */
    bool stable = scale->excuse_birth && taken <= 2 * h &&
                  !(taken * probe_radius(&control->probe, step->end, step->to, 4) > 0.1);
    if (!stable && fmax(h, taken / 2) > shortest_step(step->t))
        return INFINITY;
    control->longest_rejected = 0;
    return error;
}

/* An error estimate can miss a pole by chance, if the tolerance is loose. Looking costs a few
 * evaluations, so large systems look only where steps have just been rejected. */
static bool hops_pole(Control *control, const Step *step) {
    const Ode *ode = control->ode;
    bool suspect = ode->work->rejected != control->rejections_seen;
    control->rejections_seen = ode->work->rejected;
    return control->engine->rtol > HOPPING_RTOL && (suspect || ode->size <= SMALL_SYSTEM) &&
           probe_pole(&control->probe, step);
}

static void plan_next(Control *control, const Step *step, double error, bool after_rejection) {
    const Engine *engine = control->engine;
    double h = fabs(step->h);
    double exponent = 1.0 / engine->facts.error_order;
    double factor = error > 0 ? SAFETY * pow(error, -exponent) : MOST_GROWTH;
    bool cut_short = h < 0.95 * control->wanted;
    if (error > 0.1 && control->last_error > 0 && !cut_short && !control->noisy &&
        engine->facts.traits.implicit)
        factor *= fmin(1, h / control->last_h * pow(control->last_error / error, exponent));
    factor = fmax(MOST_SHRINKAGE, fmin(factor, after_rejection ? 1 : MOST_GROWTH));
    double kept = control->ode->row_length > LONG_ROW ? KEEP_DEAR_FACTORS : KEEP_FACTORS;
    if (engine->facts.traits.implicit && factor > SAFETY + 0.05 && factor < kept)
        factor = 1;
    if (engine->family->self_paced)
        control->wanted = h;
    else
        control->wanted = cut_short && factor >= 1 ? fmax(control->wanted, h * factor) : h * factor;
    control->last_h = h;
    control->last_error = cut_short ? 0 : fmax(error, 0.01);
}

static void plan_retry(Control *control, Step *step, double error) {
    double factor = SAFETY * pow(error, -1.0 / control->engine->facts.error_order);
    control->ode->work->rejected++;
    control->failures += isnan(error);
    control->longest_rejected = fmax(control->longest_rejected, fabs(step->h));
    control->wanted = fabs(step->h) * (isnan(error) ? 0.25 : fmax(factor, MOST_SHRINKAGE));
    step->sequence = STEP_RETRY;
}

static bool change_engine(Control *control, Step *step, Fault *fault) {
    Engine *engine = &control->engines[control->stiffness.stiff];
    if (!engine->family) {
        TimeMethod method = control->engine->method;
        method.stepper = stepper_find("radau5");
        if (!engine_init(engine, control->ode, control->scale, &method, fault))
            return false;
    }
    if (!control->stiffness.has_paid)
        control->ode->work->stiff_from = control->stiffness.stiff ? step->t : NAN;
    control->engine = engine;
    control->last_error = 0;
    step->sequence = STEP_FRESH;
    return true;
}

static bool is_sliding(Control *control, const Step *step, double reach, Fault *fault) {
    size_t entry = 0;
    Setback setback = control->ode->setback;
    bool sliding = probe_sliding(&control->probe, step->t, step->from, reach, &entry);
    control->ode->setback = setback;
    return sliding && !failure_by_sliding(control->ode, step->t, entry, fault);
}

static bool give_up(Control *control, const Step *step, Fault *fault) {
    Ode *ode = control->ode;
    if (is_sliding(control, step, copysign(1e-7 * ode->span, step->h), fault))
        return false;
    return failure_by_collapse(ode, control->scale, step, fault);
}

/* False if steps are being accepted, but will never get anywhere. */
static bool check_progress(Control *control, Step *step, double remaining, Fault *fault) {
    size_t failures = control->failures;
    control->failures = 0;
    double h = fmax(control->wanted, shortest_step(step->t));
    if (fabs(remaining) < 1e4 * h)
        return true;
    if (is_sliding(control, step, copysign(1e3 * h, remaining), fault))
        return false;
    step->h = copysign(1e3 * h, remaining);
    if (failures > CRAWL_INTERVAL / 4 && fabs(remaining) > 1e12 * h)
        return give_up(control, step, fault);
    return true;
}

/* The checks that follow a step, made only now that its interpolant is no longer needed. */
static bool review(Control *control, Step *step, Fault *fault) {
    double remaining = control->clock->end - step->t;
    if (control->ode->work->steps % CRAWL_INTERVAL == CRAWL_INTERVAL - 1 &&
        !check_progress(control, step, remaining, fault))
        return false;
    if (control->may_change && stiffness_review(&control->stiffness, &control->probe, step->t,
                                                step->from, control->last_h, fabs(remaining)))
        return change_engine(control, step, fault);
    return true;
}

/* A grid's fastest modes may be so faint that an explicit step passes far beyond its stable limit.
 * Its interpolant magnifies them more than its estimate of the error does, so such steps are not
 * taken. */
static void keep_near_stability(Control *control, const Step *step) {
    const Engine *engine = control->engine;
    if (!control->ode->system->locate || engine->method.stepper->splits)
        return;
    if (engine->facts.traits.implicit) {
        control->longest = INFINITY;
    } else if (step->sequence != STEP_RETRY && control->ode->work->steps % RADIUS_INTERVAL == 0) {
        double radius = probe_radius(&control->probe, step->t, step->from, 6);
        control->longest = radius > 0 && isfinite(radius) ? BEYOND_STABLE / radius : INFINITY;
    }
}

bool control_step(Control *control, Step *step, double limit, Fault *fault) {
    if (control->wanted == 0) {
        control->wanted = first_step(control, step);
        control->last_error = 0;
    } else if (step->sequence != STEP_RETRY && !review(control, step, fault)) {
        return false;
    }
    keep_near_stability(control, step);
    for (bool rejected = false; clock_tick(control->clock, step->t); rejected = true) {
        aim(control, step, limit);
        review_noise(control, step, step->h);
        double error = judge_attempt(control, step);
        if (error <= 1 && hops_pole(control, step))
            error = INFINITY;
        bool at_shortest = is_shortest(step);
        if (error <= 1 && !(at_shortest && control->forced == MOST_FORCED)) {
            control->forced = at_shortest && step->end != limit ? control->forced + 1 : 0;
            plan_next(control, step, error, rejected);
            return true;
        }
        if (control->ode->setback == SETBACK_MEMORY)
            return fault_no_memory(fault);
        plan_retry(control, step, error);
        if (!at_shortest)
            continue;
        if (!control->may_change || control->stiffness.stiff)
            return give_up(control, step, fault);
        /* It may be too stiff for even one explicit step. */
        control->stiffness = (Stiffness){.stiff = true, .has_paid = control->stiffness.has_paid};
        control->forced = 0;
        if (!change_engine(control, step, fault))
            return false;
    }
    return failure_by_deadline(control->ode, step->t, fault);
}
