#include "solvers/evolve/drift.h"

#include "solvers/linalg/vector.h"

#include <float.h>
#include <math.h>

static const double LAST_BITS = 2 * DBL_EPSILON;

Drift drift_new(Arena *arena, const System *system, double start) {
    return (Drift){system, start, ARENA_NEW(arena, double, system->size),
                   ARENA_NEW(arena, double, system->group_count)};
}

void drift_observe(Drift *drift, double t, const double *state) {
    const System *system = drift->system;
    system->rates(system->context, t, state, drift->rates);
    for (size_t i = 0; system->algebraic && i < system->size; i++)
        drift->rates[i] = system->algebraic[i] ? 0 : drift->rates[i];
    for (size_t g = 0; g < system->group_count; g++) {
        double rate =
            vector_largest(drift->rates + system->groups[g].first, system->groups[g].count);
        drift->reach[g] = fmax(drift->reach[g], fabs(t - drift->start) * rate);
    }
}

/* Time derivatives are no part of the answer, and may be nothing but rounding themselves. */
double drift_error(const Drift *drift, const TimeReport *work) {
    double phase = 0;
    for (size_t g = 0; g < drift->system->group_count; g++)
        if (drift->system->groups[g].rate_of < 0 && work->peaks[g] > 0)
            phase = fmax(phase, drift->reach[g] / work->peaks[g]);
    return LAST_BITS * (phase + (double)work->steps);
}
