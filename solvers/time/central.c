/* u(n+1) - 2 u(n) + u(n-1) = h^2 f(t, u(n), v(n)), with v(n) = (u(n+1) - u(n-1)) / 2h. It is run in
 * the one-step form of Stormer and Verlet, which gives the same numbers and needs no starter:
 *     w = v + h f / 2,   u_next = u + h w,   v_next = w + h f_next / 2.
 * If f depends on v, the last equation is iterated to round-off. */
#include "solvers/time/central.h"

#include "solvers/linalg/vector.h"

#include <math.h>

enum { MOST_ITERATIONS = 500 };

struct Central {
    Ode *ode;
    Scale *scale;
    double *rates, *halfway, *change;
};

bool central_applies(const System *system) {
    size_t stepped = 0;
    size_t pairs = 0;
    for (size_t g = 0; g < system->group_count; g++) {
        const SystemGroup *group = &system->groups[g];
        if (!group_is_stepped(system, group))
            continue;
        stepped++;
        if (group->rate_of < 0)
            continue;
        const SystemGroup *parent = &system->groups[group->rate_of];
        pairs += parent->rate_of < 0 && group_is_stepped(system, parent);
    }
    return stepped == 2 * pairs;
}

Central *central_new(Ode *ode, Scale *scale) {
    Central central = {ode, scale, ode_new_vector(ode), ode_new_vector(ode), ode_new_vector(ode)};
    return arena_copy(ode->arena, &central, 1, sizeof central);
}

/* out = state + h * rates in the groups that are velocities. */
static void kick(const Central *central, double h, const double *state, double *out) {
    const System *system = central->ode->system;
    for (size_t g = 0; g < system->group_count; g++) {
        size_t first = system->groups[g].first;
        if (system->groups[g].rate_of >= 0)
            vector_add(out + first, state + first, h, central->rates + first,
                       system->groups[g].count);
    }
}

static void drift(const Central *central, double h, double *state) {
    const System *system = central->ode->system;
    for (size_t g = 0; g < system->group_count; g++) {
        const SystemGroup *group = &system->groups[g];
        if (group->rate_of < 0)
            continue;
        double *position = state + system->groups[group->rate_of].first;
        vector_add(position, position, h, state + group->first, group->count);
    }
}

bool central_step(Central *central, const Step *step) {
    Ode *ode = central->ode;
    if (step->sequence != STEP_NEXT)
        ode_settled_rates(ode, step->t, step->from, central->rates);
    vector_copy(central->halfway, step->from, ode->size);
    kick(central, step->h / 2, central->halfway, central->halfway);
    drift(central, step->h, central->halfway);
    vector_copy(step->to, central->halfway, ode->size);
    double previous = INFINITY;
    for (int i = 0; i < MOST_ITERATIONS; i++) {
        ode_rates(ode, step->end, step->to, central->rates);
        vector_copy(central->change, step->to, ode->size);
        kick(central, step->h / 2, central->halfway, step->to);
        ode_copy_algebraic(ode, step->to, central->change);
        vector_add(central->change, central->change, -1, step->to, ode->size);
        double size = scale_norm(central->scale, step->from, step->to, central->change);
        if (isnan(size))
            return false;
        if (size <= 1 || (size >= previous && size * central->scale->rtol < 1e-11))
            return true;
        previous = size;
    }
    ode->setback = SETBACK_NEWTON;
    return false;
}
