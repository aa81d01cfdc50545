/* Turns a System into a plain ODE. */
#include "solvers/time/ode.h"

#include "solvers/time/constraints.h"

#include <math.h>

bool ode_init(Ode *ode, Arena *arena, const System *system, TimeReport *work) {
    *ode = (Ode){.system = system,
                 .size = system->size,
                 .arena = arena,
                 .work = work,
                 .time_name = "t",
                 .earliest = -INFINITY,
                 .latest = INFINITY};
    size_t count = 0;
    for (size_t i = 0; system->algebraic && i < system->size; i++)
        count += system->algebraic[i];
    if (count == 0)
        return true;
    ode->algebraic = ARENA_NEW(arena, size_t, count);
    if (!ode->algebraic)
        return false;
    for (size_t i = 0; i < system->size; i++)
        if (system->algebraic[i])
            ode->algebraic[ode->algebraic_count++] = i;
    ode->constraints = constraints_new(ode);
    return ode->constraints != NULL;
}

double *ode_new_vector(const Ode *ode) {
    return ARENA_NEW(ode->arena, double, ode->size);
}

bool group_is_stepped(const System *system, const SystemGroup *group) {
    return !system->algebraic || memchr(system->algebraic + group->first, false, group->count);
}

bool ode_settle(Ode *ode, double t, double *state) {
    if (!ode->constraints || constraints_solve(ode->constraints, ode_time(ode, t), state))
        return true;
    for (size_t k = 0; k < ode->algebraic_count; k++)
        state[ode->algebraic[k]] = NAN;
    return false;
}
