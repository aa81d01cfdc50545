/* The matrix of an affine system, with its constraints eliminated. Column j is the change in the
 * rates when entry j moves from 0 so far that no forcing can swamp it. */
#include "solvers/linalg/vector.h"
#include "solvers/time/failure.h"

#include <math.h>

static const double FAR = 0x1p300;

static bool fill_columns(Ode *ode, double t, double *entries, Fault *fault) {
    size_t n = ode->size;
    double *state = ode_new_vector(ode);
    double *forcing = ode_new_vector(ode);
    double *rates = ode_new_vector(ode);
    if (ode->arena->failed)
        return fault_no_memory(fault);
    ode_rates(ode, t, state, forcing);
    for (size_t j = 0; j < n; j++) {
        if (ode->system->algebraic && ode->system->algebraic[j])
            continue;
        vector_fill(state, 0, n);
        state[j] = FAR;
        ode_rates(ode, t, state, rates);
        vector_add(rates, rates, -1, forcing, n);
        if (!isfinite(vector_largest(rates, n)))
            return failure_at_state(ode, t, rates, fault);
        for (size_t i = 0; i < n; i++)
            entries[i * n + j] = rates[i] / FAR;
    }
    return true;
}

const LinearPart *time_linear_part(Arena *arena, const System *affine, double t, Fault *fault) {
    double *entries = ARENA_NEW(arena, double, size_product(affine->size, affine->size));
    LinearPart *linear = ARENA_NEW(arena, LinearPart, 1);
    Arena scratch = {0};
    TimeReport work = {0};
    Ode ode;
    bool done = entries && linear && ode_init(&ode, &scratch, affine, &work)
                    ? fill_columns(&ode, t, entries, fault)
                    : fault_no_memory(fault);
    arena_release(&scratch);
    if (!done)
        return NULL;
    *linear = (LinearPart){.blocks = 1, .width = affine->size, .entries = entries};
    return linear;
}
