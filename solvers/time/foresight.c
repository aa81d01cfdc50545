/* A forcing F gives a response of about F times its duration, or F over the spectral radius if that
 * is less. Only a small share of this is relied on, and only while the group keeps soaring. */
#include "solvers/time/foresight.h"

#include "solvers/linalg/vector.h"

#include <math.h>

enum { MOST_WAYPOINTS = 8, TRUSTED_STEPS = 8, ITERATIONS = 4 };

static const double SOARING = 1e3; /* the growth that calls for a look ahead */
static const double SHARE = 1e-6;

Foresight foresight_new(const Ode *ode) {
    return (Foresight){ARENA_NEW(ode->arena, double, ode->system->group_count), ode_new_vector(ode),
                       ode_new_vector(ode), ode_new_vector(ode), 0};
}

static bool is_soaring(const Foresight *foresight, const Scale *scale, size_t g) {
    return scale->groups[g].from_zero &&
           scale->groups[g].peak > SOARING * foresight->earlier_peaks[g];
}

static void foresee(GroupScale *group, double size) {
    if (group->from_zero && isfinite(size))
        group->foreseen = fmax(group->foreseen, size);
}

static void look_at(Foresight *foresight, Scale *scale, Ode *ode, const Step *step, double t,
                    double duration) {
    vector_copy(foresight->state, step->from, ode->size);
    ode_rates(ode, t, foresight->state, foresight->rates);
    vector_add(foresight->rates, foresight->rates, -1, foresight->rates_now, ode->size);
    for (size_t g = 0; g < ode->system->group_count; g++) {
        const SystemGroup *group = &ode->system->groups[g];
        double size =
            SHARE * duration * vector_largest(foresight->rates + group->first, group->count);
        if (!is_soaring(foresight, scale, g))
            continue;
        foresee(&scale->groups[g], size);
        if (group->rate_of >= 0)
            foresee(&scale->groups[group->rate_of], size * duration);
    }
}

void foresight_review(Foresight *foresight, Scale *scale, Probe *probe, const Step *step,
                      Times ahead) {
    Ode *ode = probe->ode;
    size_t groups = ode->system->group_count;
    bool soaring = false;
    for (size_t g = 0; ahead.count && g < groups; g++)
        soaring |= is_soaring(foresight, scale, g);
    if (foresight->trusted_steps > 0 && (--foresight->trusted_steps == 0 || soaring))
        for (size_t g = 0; g < groups; g++)
            scale->groups[g].foreseen = 0;
    if (!soaring)
        return;
    double radius = probe_radius(probe, step->t, step->from, ITERATIONS);
    ode_settled_rates(ode, step->t, step->from, foresight->rates_now);
    for (size_t k = 0; k < ahead.count && k < MOST_WAYPOINTS && !isnan(radius); k++) {
        double duration = fabs(ahead.at[k] - (k ? ahead.at[k - 1] : step->t));
        look_at(foresight, scale, ode, step, ahead.at[k], fmin(duration, 1 / radius));
    }
    for (size_t g = 0; g < groups; g++)
        foresight->earlier_peaks[g] = scale->groups[g].peak;
    foresight->trusted_steps = TRUSTED_STEPS;
}
