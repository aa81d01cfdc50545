/* The step is covered by panels. On each, every function is sampled at nine Chebyshev points, whose
 * uneven spacing no oscillation can hide behind. The panel will do if each function's series shows
 * it clear of zero, or monotone; otherwise it is halved. Changes of sign between samples are then
 * all the roots there are, and the first is closed in on by the Illinois method. */
#include "solvers/time/crossings.h"

#include "solvers/linalg/vector.h"

enum { MOST_UNRESOLVED = 16, MOST_ITERATIONS = 200 };

static const double SAME_INSTANT = 16; /* in roundings of the time */

bool crossings_init(Crossings *c, Arena *arena, const TimeTask *task, Clock *clock, size_t first,
                    size_t count) {
    *c = (Crossings){.task = task, .clock = clock, .first = first, .count = count};
    if (count == 0)
        return true;
    c->watched = ARENA_NEW(arena, Watched, count);
    c->all = ARENA_NEW(arena, double, task->event_count + task->switch_count);
    c->trial = ARENA_NEW(arena, double, count);
    for (int j = 0; j < PANEL_POINTS; j++) {
        c->samples[j] = ARENA_NEW(arena, double, count);
        c->fractions[j] = (1 - cos(M_PI * j / PANEL_DEGREE)) / 2;
        for (int k = 0; k < PANEL_POINTS; k++)
            c->series[k][j] = cos(M_PI * j * k / PANEL_DEGREE) * (j % PANEL_DEGREE ? 2 : 1) /
                              (k % PANEL_DEGREE ? PANEL_DEGREE : 2 * PANEL_DEGREE);
    }
    return !arena->failed;
}

static int sign_of(double x) {
    return (x > 0) - (x < 0);
}

static void evaluate(Crossings *c, double t, const double *state, double *out) {
    c->task->functions(c->task->context, t, state, c->all);
    for (size_t i = 0; i < c->count; i++)
        out[i] = c->all[c->first + i] - c->watched[i].offset;
}

static void sample(Crossings *c, double t, double *out) {
    evaluate(c, t, step_view_state(c->view, t), out);
}

void crossings_reset(Crossings *c, double t, const double *state) {
    evaluate(c, t, state, c->samples[0]);
    for (size_t i = 0; i < c->count; i++) {
        Watched *w = &c->watched[i];
        double *value = &c->samples[0][i];
        if (w->crossed && fabs(*value) <= 2 * w->blur) {
            w->offset = c->all[c->first + i];
            *value = 0;
        } else if (w->offset != 0 && *value != 0 && !(*value * c->all[c->first + i] < 0)) {
            w->offset = 0;
            *value = c->all[c->first + i];
        }
        if (w->crossed) {
            w->rested = *value == 0;
            w->left_to = sign_of(*value);
        }
        w->side = sign_of(*value);
        w->crossed = 0;
    }
}

void crossings_begin(Crossings *c, StepView *view) {
    c->view = view;
    c->at = view->step->t;
    c->width = view->step->end - view->step->t;
    for (size_t i = 0; i < c->count; i++) {
        Watched *w = &c->watched[i];
        w->largest = 0;
        w->unresolved = 0;
        if (fabs(c->samples[0][i]) > 2 * fabs(w->offset)) {
            c->samples[0][i] += w->offset;
            w->offset = 0;
        }
    }
}

/* With u = sum of a_k T_k, |u - a_0| <= sum of |a_k| and |u' - a_1| <= sum of k^2 |a_k|. The last
 * two terms also stand for those that the samples miss. */
static bool is_resolved(Crossings *c, size_t i) {
    double a[PANEL_POINTS] = {0};
    Watched *w = &c->watched[i];
    for (int j = 0; j < PANEL_POINTS; j++) {
        w->largest = fmax(w->largest, fabs(c->samples[j][i]));
        for (int k = 0; k < PANEL_POINTS; k++)
            a[k] += c->series[k][j] * c->samples[j][i];
    }
    double tail = fabs(a[PANEL_DEGREE]) + fabs(a[PANEL_DEGREE - 1]);
    double swing = 0;
    double bend = 0;
    for (int k = 1; k < PANEL_POINTS; k++) {
        swing += fabs(a[k]);
        bend += k > 1 ? k * k * fabs(a[k]) : 0;
    }
    if (!(swing > 16 * DBL_EPSILON * w->largest) || !isfinite(swing))
        return true;
    bool converged = tail <= 0.01 * swing;
    return fabs(a[0]) > (converged ? 1.1 : 100) * swing || fabs(a[1]) > bend + 100 * tail;
}

static double rounding_at(const Crossings *c, double t) {
    return time_rounding(t, 1e-3 * c->view->step->h);
}

/* A function that the shortest panels keep failing on is noise, and only its signs are read. */
static bool panel_will_do(Crossings *c, double end) {
    bool is_shortest = fabs(end - c->at) <= 4 * SAME_INSTANT * rounding_at(c, end);
    for (size_t i = 0; i < c->count; i++) {
        Watched *w = &c->watched[i];
        if (w->unresolved > MOST_UNRESOLVED)
            continue;
        if (is_resolved(c, i))
            w->unresolved = 0;
        else if (is_shortest)
            w->unresolved++;
        else
            return false;
    }
    return true;
}

static bool has_crossed(const Watched *w, double value) {
    return w->side != 0 && w->side * value <= 0;
}

/* Returns the first time at which function i has crossed. samples[0] holds the values at `near`,
 * and `values` those at `far`, which become those at the result. */
static double close_in(Crossings *c, size_t i, double near, double far, double *values) {
    double at_near = c->samples[0][i];
    double at_far = values[i];
    int kept = 0; /* which end the last trial left in place */
    for (int k = 0; k < MOST_ITERATIONS && values[i] != 0; k++) {
        double share = at_near / (at_near - at_far);
        double least = rounding_at(c, far) / 4 / fabs(far - near);
        if (least >= 0.5)
            break;
        share = k % 4 == 3 || !isfinite(share) ? 0.5 : fmin(fmax(share, least), 1 - least);
        double t = near + share * (far - near);
        sample(c, t, c->trial);
        if (has_crossed(&c->watched[i], c->trial[i])) {
            far = t;
            at_far = c->trial[i];
            at_near /= kept < 0 ? 2 : 1;
            kept = -1;
            vector_copy(values, c->trial, c->count);
        } else {
            near = t;
            at_near = c->trial[i];
            at_far /= kept > 0 ? 2 : 1;
            kept = 1;
        }
    }
    return far;
}

/* Moves the search on to a time with these values, and notes who crossed on the way. */
static void move_to(Crossings *c, double t, const double *values) {
    for (size_t i = 0; i < c->count; i++) {
        Watched *w = &c->watched[i];
        w->crossed = has_crossed(w, values[i]) ? -w->side : 0;
        if (w->left_to == 0)
            w->left_to = sign_of(values[i]);
        w->side = sign_of(values[i]);
        c->samples[0][i] = values[i];
    }
    c->at = t;
}

/* Looks between the search's place and the next sample. Roots within rounding of the first count
 * as the same instant. */
static bool cross_before(Crossings *c, double next, double *values, double *t) {
    bool found = false;
    for (size_t i = 0; i < c->count; i++) {
        if (has_crossed(&c->watched[i], values[i])) {
            next = close_in(c, i, c->at, next, values);
            found = true;
        }
    }
    if (!found) {
        move_to(c, next, values);
        return false;
    }
    double end = c->view->step->end;
    double instant = SAME_INSTANT * rounding_at(c, next);
    double beyond = fabs(end - next) <= instant ? end : next + copysign(instant, c->width);
    sample(c, beyond, c->trial);
    for (size_t i = 0; i < c->count; i++) {
        c->watched[i].blur = fmax(fabs(values[i]), fabs(c->trial[i]));
        if (has_crossed(&c->watched[i], values[i]) && !has_crossed(&c->watched[i], c->trial[i]))
            c->trial[i] = 0;
    }
    move_to(c, beyond, c->trial);
    *t = next;
    return true;
}

/* At the end of the span, a function that would reach zero within rounding has reached it. */
static void round_last_sample(Crossings *c, double gap) {
    double *last = c->samples[PANEL_DEGREE];
    const double *before = c->samples[PANEL_DEGREE - 1];
    double instant = SAME_INSTANT * time_rounding(c->task->start, c->task->end);
    for (size_t i = 0; i < c->count && gap > instant; i++)
        if (fabs(last[i]) * gap <= (fabs(before[i]) - fabs(last[i])) * instant)
            last[i] = 0;
}

bool crossings_next(Crossings *c, double *t) {
    double step_end = c->view->step->end;
    while (c->at != step_end && clock_tick(c->clock, c->at)) {
        double start = c->at;
        double end = fabs(step_end - start) <= 1.25 * fabs(c->width) ? step_end : start + c->width;
        double times[PANEL_POINTS];
        for (int j = 1; j < PANEL_POINTS; j++) {
            times[j] = j == PANEL_DEGREE ? end : start + c->fractions[j] * (end - start);
            sample(c, times[j], c->samples[j]);
        }
        bool will_do = panel_will_do(c, end);
        c->width = (end - start) * (will_do ? 2 : 0.5);
        if (will_do && end == c->task->end)
            round_last_sample(c, fabs(end - times[PANEL_DEGREE - 1]));
        for (int j = 1; will_do && j < PANEL_POINTS; j++)
            if (cross_before(c, times[j], c->samples[j], t))
                return true;
    }
    return false;
}
