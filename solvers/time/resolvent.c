#include "solvers/time/resolvent.h"

#include "solvers/time/shifted.h"

enum { KEPT = 2 }; /* a step and its half */

struct Resolvent {
    Ode *ode;
    Ode affine;
    const double *origin; /* a state at which to read the constant Jacobian */
    Shifted matrices[KEPT];
    double gammas[KEPT];
    size_t latest;
};

Resolvent *resolvent_new(Ode *ode) {
    Resolvent *resolvent = ARENA_NEW(ode->arena, Resolvent, 1);
    if (!resolvent)
        return NULL;
    *resolvent = (Resolvent){ode, *ode, .origin = ode_new_vector(ode)};
    resolvent->affine.system = ode->system->linear->affine;
    for (size_t i = 0; i < KEPT; i++)
        resolvent->matrices[i] = (Shifted){.ode = &resolvent->affine};
    return resolvent;
}

bool resolvent_apply(Resolvent *resolvent, double gamma, double *x) {
    if (resolvent->gammas[resolvent->latest] != gamma)
        resolvent->latest = (resolvent->latest + 1) % KEPT;
    Shifted *matrix = &resolvent->matrices[resolvent->latest];
    resolvent->gammas[resolvent->latest] = gamma;
    resolvent->affine.setback = SETBACK_NONE;
    if (shifted_linearise(matrix, 0, resolvent->origin) && shifted_factor(matrix, gamma))
        shifted_solve(matrix, x);
    if (resolvent->affine.setback == SETBACK_NONE)
        return true;
    resolvent->ode->setback = resolvent->affine.setback;
    return false;
}
