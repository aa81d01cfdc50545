/* L is an affine system in the nodal form, and blocks otherwise. What a stepper does not ask for is
 * never allocated. */
#include "solvers/time/parts.h"

#include "solvers/time/propagator.h"
#include "solvers/time/resolvent.h"

struct Parts {
    Ode *ode;
    const LinearPart *linear;
    Propagator *matrix, *inverse;
    Resolvent *resolvent;
    double *zero, *spare;
    System rest;
};

static const PhiWeight MATRIX = {OF_MATRIX, {1}}, INVERSE = {OF_INVERSE, {1}};

Parts *parts_new(Ode *ode) {
    Parts parts = {ode, .linear = ode->system->linear};
    if (parts.linear->affine) {
        parts.resolvent = resolvent_new(ode);
        parts.zero = ode_new_vector(ode);
    }
    if (!parts.linear->remainder)
        parts.spare = ode_new_vector(ode);
    return arena_copy(ode->arena, &parts, 1, sizeof parts);
}

bool parts_are_driven(const Ode *ode) {
    return ode->system->linear->affine != NULL;
}

static void run(const Parts *parts, const System *system, double t, const double *state,
                double *out) {
    system->rates(system->context, ode_time(parts->ode, t), state, out);
    ode_clear_algebraic(parts->ode, out);
}

static bool apply_blocks(Parts *parts, Propagator **propagator, const PhiWeight *weight, double h,
                         const double *x, double *out) {
    if (!*propagator)
        *propagator = propagator_new(parts->ode, NULL, weight, 1);
    if (!*propagator)
        parts->ode->setback = SETBACK_MEMORY;
    return *propagator && propagator_apply(*propagator, h, &(PropagatorTerm){1, 0, x}, 1, out);
}

void parts_linear(Parts *parts, double t, const double *state, double *out) {
    if (parts->linear->affine)
        run(parts, parts->linear->affine, t, state, out);
    else if (!apply_blocks(parts, &parts->matrix, &MATRIX, 1, state, out))
        vector_fill(out, NAN, parts->ode->size);
}

void parts_drive(Parts *parts, double t, double *out) {
    vector_fill(parts->zero, 0, parts->ode->size);
    ode_settle(parts->ode, t, parts->zero);
    parts_linear(parts, t, parts->zero, out);
}

static void take_rest(void *context, double t, const double *state, double *out) {
    Parts *parts = context;
    const LinearPart *linear = parts->linear;
    Ode *ode = parts->ode;
    if (linear->remainder) {
        linear->remainder(ode->system->context, ode_time(ode, t), state, out);
        ode_clear_algebraic(ode, out);
    } else if (linear->rest) {
        run(parts, linear->rest, t, state, out);
    } else {
        run(parts, ode->system, t, state, out);
        parts_linear(parts, t, state, parts->spare);
        vector_add(out, out, -1, parts->spare, ode->size);
    }
}

void parts_rest(Parts *parts, double t, const double *state, double *out) {
    parts->ode->work->evaluations++;
    take_rest(parts, t, state, out);
}

void parts_beyond_matrix(Parts *parts, double t, const double *state, double *out) {
    parts_rest(parts, t, state, out);
    if (!parts_are_driven(parts->ode))
        return;
    parts_drive(parts, t, parts->spare);
    vector_add(out, out, 1, parts->spare, parts->ode->size);
}

/* Y = (I - gamma L)^-1 (base + gamma b) */
static bool solve_interior(Parts *parts, double t, double gamma, const double *base,
                           double *state) {
    if (!parts->resolvent)
        return apply_blocks(parts, &parts->inverse, &INVERSE, gamma, base, state);
    parts_drive(parts, t, state);
    vector_add(state, base, gamma, state, parts->ode->size);
    return resolvent_apply(parts->resolvent, gamma, state);
}

bool parts_solve(Parts *parts, double t, double gamma, double *base, double *state) {
    if (!solve_interior(parts, t, gamma, base, state) || !ode_settle(parts->ode, t, state))
        return false;
    VectorTerm difference[] = {{1, state}, {-1, base}};
    vector_combine(base, NULL, 1 / gamma, difference, 2, parts->ode->size);
    ode_clear_algebraic(parts->ode, base);
    return true;
}

const System *parts_rest_system(Parts *parts) {
    if (parts->linear->rest)
        return parts->linear->rest;
    const System *whole = parts->ode->system;
    parts->rest = (System){whole->size,        parts,     whole->groups,
                           whole->group_count, take_rest, .algebraic = whole->algebraic};
    return &parts->rest;
}
