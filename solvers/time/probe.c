/* Probes f by differences. Every vector is measured group by group, so units do not matter. */
#include "solvers/time/probe.h"

#include "solvers/linalg/vector.h"
#include "solvers/time/clock.h"
#include "solvers/time/failure.h"

#include <math.h>

enum { RATES, POINT, FIRST, SECOND, THIRD, VECTORS };
enum { BISECTIONS = 40, ZOOMS = 24, THOROUGH_ITERATIONS = 40 };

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

/* Groups that have no size yet share the smallest there is. Their own first values would not do:
 * down a chain those fall so steeply that every link would look stiff. */
static void fill_units(const Probe *probe, const double *state, double *units) {
    const System *system = probe->ode->system;
    const GroupScale *scales = probe->scale->groups;
    double smallest = INFINITY;
    for (size_t g = 0; g < system->group_count; g++)
        if (scales[g].reference > 0)
            smallest = fmin(smallest, scales[g].reference);
    smallest = isinf(smallest) ? 1 : fmax(smallest, 1e-280);
    for (size_t g = 0; g < system->group_count; g++) {
        const SystemGroup *group = &system->groups[g];
        double size = fmax(scales[g].reference, vector_largest(state + group->first, group->count));
        vector_fill(units + group->first, fmax(size, smallest), group->count);
    }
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
    if (!(remaining < 0.25 * distance(probe, beyond, before, entry)))
        return false;
    /* Terms that cancel leave steps of their last bit, which are no jump of the equation's. */
    const System *system = probe->ode->system;
    if (!system->magnitudes)
        return true;
    system->magnitudes(system->context, ode_time(probe->ode, t), state, onwards);
    return fabs(beyond[*entry] - before[*entry]) > 1e-12 * onwards[*entry];
}

static double speed_at(Probe *probe, const Step *step, double fraction) {
    size_t where = 0;
    rates_along(probe, step_time(step, fraction), step->from, fraction, probe->vectors[FIRST],
                probe->vectors[RATES]);
    double speed = scale_relative(probe->scale, probe->vectors[RATES], &where);
    return isnan(speed) ? 0 : speed;
}

/* Zooms in on the largest of five speeds. Around a pole they stay far apart, and the least of them
 * keeps rising at least as fast as the interval shrinks. */
bool probe_pole(Probe *probe, const Step *step) {
    vector_add(probe->vectors[FIRST], step->to, -1, step->from, probe->ode->size);
    double speeds[5] = {speed_at(probe, step, 0), 0, speed_at(probe, step, 0.5), 0,
                        speed_at(probe, step, 1)};
    double low = 0;
    double width = 1;
    double earlier_least = INFINITY;
    int zooms = 2 * (int)(fmin(ZOOMS, log2(fabs(step->h) / time_rounding(step->t, step->end))) / 2);
    for (int zoom = 0; zoom <= zooms; zoom++) {
        double least = fmin(fmin(speeds[0], speeds[2]), speeds[4]);
        if (vector_largest(speeds, 5) <= 1.25 * least)
            return false;
        if (zoom == zooms)
            return least > earlier_least * pow(2, 0.75 * zooms / 2);
        earlier_least = zoom == zooms / 2 ? least : earlier_least;
        speeds[1] = speed_at(probe, step, low + width / 4);
        speeds[3] = speed_at(probe, step, low + 3 * width / 4);
        int top = 0;
        for (int i = 1; i < 5; i++)
            top = speeds[i] > speeds[top] ? i : top;
        int first = top == 0 ? 0 : top == 4 ? 2 : top - 1;
        double kept[5] = {speeds[first], 0, speeds[first + 1], 0, speeds[first + 2]};
        vector_copy(speeds, kept, 5);
        low += first * width / 4;
        width /= 2;
    }
    return false;
}

static bool measure_radius(Ode *ode, double t, const double *state, double *radius, Fault *fault) {
    Scale scale;
    Probe probe = probe_new(ode, &scale);
    double *settled = arena_copy(ode->arena, state, ode->size, sizeof *state);
    if (!scale_init(&scale, ode, &(TimeMethod){0}) || ode->arena->failed)
        return fault_no_memory(fault);
    if (!ode_settle(ode, t, settled) || !scale_survey(&scale, settled))
        return failure_at_state(ode, t, settled, fault);
    scale_commit(&scale, t, 0);
    *radius = probe_radius(&probe, t, settled, THOROUGH_ITERATIONS);
    return !isnan(*radius) || failure_at_state(ode, t, probe.vectors[SECOND], fault);
}

bool time_spectral_radius(const System *system, double t, const double *state, double *radius,
                          Fault *fault) {
    Arena arena = {0};
    TimeReport work = {0};
    Ode ode;
    bool done = ode_init(&ode, &arena, system, &work)
                    ? measure_radius(&ode, t, state, radius, fault)
                    : fault_no_memory(fault);
    arena_release(&arena);
    return done;
}
