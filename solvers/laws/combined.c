/* Runs the schemes of solvers/time/combined.h on the nodes of one axis. */
#include "solvers/time/combined.h"

#include "solvers/laws/balance.h"
#include "solvers/laws/volumes.h"
#include "solvers/linalg/vector.h"

typedef struct {
    Gauge now, predicted, centred; /* at u, at v, and at v brought back to the nodes */
    double *v, *w, *rest, *next;
} Stages;

static const double *factor_of(const Balance *balance, const Gauge *gauge, size_t term) {
    size_t n = balance->law.size;
    return term < n ? NULL : gauge->values[balance->law.along->count + term - n];
}

static void predict(const Balance *balance, const Combined *scheme, double t, double dt) {
    const Stages *stages = balance->own;
    const Flow *flow = balance->law.along;
    const double *u = balance->halo.values, *rest = stages->rest;
    size_t points = balance->halo.box->points, size = balance->law.size * points;
    double p = scheme->offset, reach = scheme->fraction * dt;
    for (size_t i = 0; i + 1 < size; i++)
        stages->v[i] = (1 - p) * (u[i] + reach * rest[i]) + p * (u[i + 1] + reach * rest[i + 1]);
    for (size_t k = 0; k < flow->count; k++) {
        const double *f = stages->now.values[k], *b = factor_of(balance, &stages->now, k);
        double *v = stages->v + flow->terms[k].row * points;
        for (size_t i = 0; i + 1 < points; i++)
            v[i] -= reach / balance->halo.spacing[0] * (f[i + 1] - f[i]) *
                    (b ? (1 - p) * b[i] + p * b[i + 1] : 1);
    }
    for (size_t i = 1; i < size; i++)
        stages->w[i] = (1 - p) * stages->v[i] + p * stages->v[i - 1];
    t += balance->law.direction * reach;
    gauge_run(&stages->predicted, balance, t, stages->v);
    if (flow->count > balance->law.size)
        gauge_run(&stages->centred, balance, t, stages->w);
    balance_rest(balance, t, stages->w, stages->rest);
}

static void add_fluxes(const Balance *balance, const double weights[2], const Gauge *fluxes,
                       const Gauge *factors, double dt) {
    const Stages *stages = balance->own;
    const Flow *flow = balance->law.along;
    Reach faces = balance_faces(balance, 0);
    for (size_t k = 0; k < flow->count; k++) {
        const double *f = fluxes->values[k];
        for (size_t i = faces.first; i < faces.end; i++)
            balance->scratch[i] = weights[0] * f[i] + (weights[1] != 0 ? weights[1] * f[i + 1] : 0);
        interface_balance(faces, factor_of(balance, factors, k), balance->scratch,
                          balance->halo.spacing[0] / dt,
                          stages->next + flow->terms[k].row * balance->halo.box->points);
    }
}

static void advance(void *context, const Combined *scheme, double t, double h, const double *from,
                    double *to) {
    Balance *balance = context;
    Halo *halo = &balance->halo;
    Stages *stages = balance->own;
    const double *u = halo->values;
    size_t size = balance->law.size * halo->box->points;
    double dt = fabs(h), late = scheme->predicted;
    halo_fill(halo, t, from);
    gauge_run(&stages->now, balance, t, u);
    balance_inspect(balance, t,
                    stages->now.values[2 * balance->law.along->count - balance->law.size]);
    balance_rest(balance, t, u, stages->rest);
    for (size_t i = 1; i + 1 < size; i++)
        stages->next[i] = u[i] + scheme->smoothing * (u[i - 1] - 2 * u[i] + u[i + 1]) +
                          (1 - late) * dt * stages->rest[i];
    add_fluxes(balance, scheme->present, &stages->now, &stages->now, dt);
    if (late > 0) {
        predict(balance, scheme, t, dt);
        vector_add(stages->next, stages->next, late * dt, stages->rest, size);
        add_fluxes(balance, (double[]){late, 0}, &stages->predicted, &stages->centred, dt);
    }
    halo_strip(halo, 1, stages->next, to);
    halo_fill(halo, t + h, to); /* which puts the conditions on the end nodes */
    halo_strip(halo, 1, u, to);
    if (balance->offence.code != FAULT_NONE)
        *to = NAN;
}

/* By central differences; no step uses them, but they show where a failure began. */
static void rates(void *context, double t, const double *state, double *out) {
    Balance *balance = context;
    Stages *stages = balance->own;
    halo_fill(&balance->halo, t, state);
    gauge_run(&stages->now, balance, t, balance->halo.values);
    balance_rest(balance, t, balance->halo.values, stages->next);
    add_fluxes(balance, (double[]){0.5, 0.5}, &stages->now, &stages->now, 1);
    halo_strip(&balance->halo, balance->law.direction, stages->next, out);
}

bool discrete_combined(Box *box, const Scheme *scheme, const Combined *combined, Discrete *discrete,
                       Fault *fault) {
    Balance *balance = balance_new(box, scheme, discrete, fault);
    if (!balance)
        return false;
    size_t n = balance->law.size;
    Stages room = {.v = balance_room(balance, n),
                   .w = balance_room(balance, n),
                   .rest = balance_room(balance, n),
                   .next = balance_room(balance, n)};
    Stages *stages = balance->own = arena_copy(box->arena, &room, 1, sizeof room);
    if (box->arena->failed)
        return fault_no_memory(fault);
    discrete->system.rates = rates;
    discrete->system.advance = advance;
    return gauge_init_flow(&stages->now, balance, 0, 0, fault) &&
           gauge_init_flow(&stages->predicted, balance, 0, combined->offset, fault) &&
           gauge_init_flow(&stages->centred, balance, 0, 0, fault);
}
