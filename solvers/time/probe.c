/* Probes f by differences. Every vector is measured group by group, so units do not matter. */
#include "solvers/time/probe.h"

#include "solvers/linalg/vector.h"
#include "solvers/time/failure.h"

#include <math.h>

enum { RATES, POINT, FIRST, SECOND, THIRD, VECTORS };
enum { BISECTIONS = 40, THOROUGH_ITERATIONS = 40 };

static const double NUDGE = 0x1p-26; /* the root of the precision */

Probe probe_new(Ode *ode, const Scale *scale) {
    Probe probe = {.ode = ode, .scale = scale};
    for (int i = 0; i < VECTORS; i++)
        probe.vectors[i] = ode_new_vector(ode);
    return probe;
}

double probe_time_scale(Probe *probe, double t, const double *state) {
    size_t where = 0;
    ode_settled_rates(probe->ode, t, state, probe->vectors[RATES]);
    return 1 / scale_relative(probe->scale, probe->vectors[RATES], &where);
}

/* The rates at state + h * direction. */
static void rates_along(Probe *probe, double t, const double *state, double h,
                        const double *direction, double *out) {
    vector_add(probe->vectors[POINT], state, h, direction, probe->ode->size);
    ode_rates(probe->ode, t, probe->vectors[POINT], out);
}

/* A group that is still 0 takes the size of the smallest that is not. */
static void fill_units(const Probe *probe, const double *state, double *units) {
    const System *system = probe->ode->system;
    double smallest = INFINITY;
    for (size_t g = 0; g < system->group_count; g++) {
        const SystemGroup *group = &system->groups[g];
        double size = fmax(probe->scale->groups[g].reference,
                           vector_largest(state + group->first, group->count));
        vector_fill(units + group->first, size, group->count);
        smallest = size > 0 ? fmin(smallest, size) : smallest;
    }
    for (size_t i = 0; i < system->size; i++)
        units[i] = fmax(units[i], isinf(smallest) ? 1 : fmax(smallest, 1e-280));
}

/* A complex pair makes the growth swing from one iteration to the next, so it is averaged over the
 * later half of them. */
double probe_radius(Probe *probe, double t, const double *state, int iterations) {
    Ode *ode = probe->ode;
    double *units = probe->vectors[FIRST];
    double *direction = probe->vectors[SECOND];
    double *rates = probe->vectors[RATES];
    fill_units(probe, state, units);
    ode_settled_rates(ode, t, state, rates);
    for (size_t i = 0; i < ode->size; i++)
        direction[i] = units[i] * vector_irregular(i);
    ode_clear_algebraic(ode, direction);
    int averaged = iterations / 4 * 2;
    double logarithm = 0;
    for (int k = iterations; k > 0; k--) {
        rates_along(probe, t, state, NUDGE, direction, direction);
        vector_add(direction, direction, -1, rates, ode->size);
        double change = 0;
        for (size_t i = 0; i < ode->size; i++)
            change = larger_magnitude(change, direction[i] / units[i]);
        if (!(change > 0 && isfinite(change)))
            return change == 0 ? 0 : NAN;
        vector_add(direction, NULL, 1 / change, direction, ode->size);
        logarithm += k <= averaged ? log(change / NUDGE) : 0;
    }
    return exp(logarithm / averaged);
}

static double distance(Probe *probe, const double *a, const double *b, size_t *where) {
    vector_add(probe->vectors[POINT], a, -1, b, probe->ode->size);
    return scale_relative(probe->scale, probe->vectors[POINT], where);
}

/* Follows the larger change of f through halves of the Euler line; a smooth change soon fades.
 * Returns the time ahead of the jump, or NaN. */
static double find_jump(Probe *probe, double t, const double *state, double reach) {
    const double *rates = probe->vectors[RATES];
    double *near = probe->vectors[FIRST];
    double *far = probe->vectors[SECOND];
    double *middle = probe->vectors[THIRD];
    size_t where = 0;
    vector_copy(near, rates, probe->ode->size);
    rates_along(probe, t + reach, state, reach, rates, far);
    double whole = distance(probe, near, far, &where);
    double low = 0;
    for (int i = 1; i <= BISECTIONS; i++) {
        double ahead = low + ldexp(reach, -i);
        rates_along(probe, t + ahead, state, ahead, rates, middle);
        double first = distance(probe, near, middle, &where);
        double second = distance(probe, middle, far, &where);
        if (!(fmax(first, second) > whole / 8))
            return NAN;
        vector_swap(first >= second ? &far : &near, &middle);
        low = first >= second ? low : ahead;
    }
    return low;
}

bool probe_sliding(Probe *probe, double t, const double *state, double reach, size_t *entry) {
    double *rates = probe->vectors[RATES];
    ode_settled_rates(probe->ode, t, state, rates);
    double jump = find_jump(probe, t, state, reach);
    if (isnan(jump))
        return false;
    double *before = probe->vectors[FIRST];
    double *beyond = probe->vectors[SECOND];
    double *onwards = probe->vectors[THIRD];
    double margin = reach / 1000;
    rates_along(probe, t + jump - margin, state, jump - margin, rates, before);
    rates_along(probe, t + jump + margin, state, jump + margin, rates, beyond);
    vector_copy(onwards, probe->vectors[POINT], probe->ode->size);
    rates_along(probe, t + jump + reach, onwards, reach - margin, beyond, onwards);
    double remaining = distance(probe, onwards, before, entry);
    return remaining < 0.25 * distance(probe, beyond, before, entry);
}

bool time_spectral_radius(const System *system, double t, const double *state, double *radius,
                          Fault *fault) {
    Arena arena = {0};
    TimeReport work = {0};
    Ode ode;
    Scale scale;
    bool done = ode_init(&ode, &arena, system, &work) && scale_init(&scale, &ode, &(TimeMethod){0});
    Probe probe = probe_new(&ode, &scale);
    double *settled = arena_copy(&arena, state, system->size, sizeof *state);
    if (!done || arena.failed) {
        done = fault_no_memory(fault);
    } else {
        *radius = ode_settle(&ode, t, settled)
                      ? probe_radius(&probe, t, settled, THOROUGH_ITERATIONS)
                      : NAN;
        done = !isnan(*radius) || failure_at_state(&ode, t, probe.vectors[SECOND], fault);
    }
    arena_release(&arena);
    return done;
}
