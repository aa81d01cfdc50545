/* Linear constraints take one correction with factors that are made once. Others take Newton's
 * method, which keeps its factors while they converge quickly and is damped where it must be.
 * Progress is judged by the size of the next correction, so the units of g do not matter. */
#include "solvers/time/constraints.h"

#include "solvers/linalg/lu.h"
#include "solvers/linalg/vector.h"

#include <float.h>
#include <math.h>

enum { MOST_ITERATIONS = 200, MOST_HALVINGS = 60, MOST_NUDGES = 3 };

static const double QUICK = 0.05;    /* the contraction for which old factors are kept */
static const double NEAR_END = 1e-9; /* corrections this small that stop shrinking are rounding */

struct Constraints {
    Ode *ode;
    size_t count;
    int *place; /* of each entry of the state among z, or -1 */
    Sparse *dg_dz;
    Lu *lu;
    bool factored, has_solved;
    double *rows;                  /* g, spread over a whole state */
    double *z, *correction, *next; /* the iterate, its correction, and the correction after that */
    double *reach;                 /* the change in each z that its rows' other terms amount to */
    double *old_slopes;
};

Constraints *constraints_new(Ode *ode) {
    Arena *arena = ode->arena;
    size_t count = ode->algebraic_count;
    Constraints c = {.ode = ode,
                     .count = count,
                     .place = ARENA_NEW(arena, int, ode->size),
                     .rows = ode_new_vector(ode),
                     .z = ARENA_NEW(arena, double, count),
                     .correction = ARENA_NEW(arena, double, count),
                     .next = ARENA_NEW(arena, double, count),
                     .reach = ARENA_NEW(arena, double, count)};
    if (arena->failed)
        return NULL;
    for (size_t i = 0, k = 0; i < ode->size; i++)
        c.place[i] = ode->system->algebraic[i] ? (int)k++ : -1;
    return arena_copy(arena, &c, 1, sizeof c);
}

static bool fail(Constraints *c, Setback setback) {
    c->ode->setback = setback;
    return false;
}

/* Copies dg/dz out of the Jacobian, and sums the magnitudes of each row's terms into `reach`. */
static void extract(Constraints *c, const Sparse *jacobian, const double *state) {
    Sparse *block = c->dg_dz;
    int filled = 0;
    for (size_t k = 0; k < c->count; k++) {
        size_t row = c->ode->algebraic[k];
        c->reach[k] = 0;
        for (int e = jacobian->start[row]; e < jacobian->start[row + 1]; e++) {
            int column = jacobian->column[e];
            c->reach[k] += fabs(jacobian->value[e] * state[column]);
            if (c->place[column] >= 0) {
                block->column[filled] = c->place[column];
                block->value[filled++] = jacobian->value[e];
            }
        }
        block->start[k + 1] = filled;
    }
}

static size_t block_entries(const Constraints *c, const Sparse *jacobian) {
    size_t entries = 0;
    for (size_t k = 0; k < c->count; k++) {
        size_t row = c->ode->algebraic[k];
        for (int e = jacobian->start[row]; e < jacobian->start[row + 1]; e++)
            entries += c->place[jacobian->column[e]] >= 0;
    }
    return entries;
}

static bool differentiate(Constraints *c, double t, const double *state) {
    const System *system = c->ode->system;
    Arena *arena = c->ode->arena;
    const Sparse *jacobian =
        (system->constraint_jacobian ? system->constraint_jacobian
                                     : system->jacobian)(system->context, t, state);
    if (jacobian && !c->dg_dz) {
        size_t entries = block_entries(c, jacobian);
        c->dg_dz = sparse_new(arena, c->count, c->count, entries);
        c->old_slopes = ARENA_NEW(arena, double, entries);
    }
    if (!jacobian || arena->failed)
        return fail(c, SETBACK_MEMORY);
    extract(c, jacobian, state);
    if (!c->lu)
        c->lu = lu_new(arena, c->dg_dz, false);
    return c->lu || fail(c, SETBACK_MEMORY);
}

/* The first row that has no z in it, if any: the likeliest reason for a singular matrix. */
static size_t emptiest_row(const Constraints *c) {
    const Sparse *block = c->dg_dz;
    for (size_t k = 0; k < c->count; k++)
        if (vector_largest(block->value + block->start[k],
                           (size_t)(block->start[k + 1] - block->start[k])) == 0)
            return k;
    return 0;
}

static bool factor(Constraints *c, double t, const double *state) {
    c->factored = false;
    if (!differentiate(c, t, state))
        return false;
    LuOutcome outcome = lu_factor(c->lu, c->dg_dz->value);
    if (outcome == LU_NO_MEMORY)
        return fail(c, SETBACK_MEMORY);
    if (outcome == LU_SINGULAR || (!c->has_solved && lu_is_nearly_singular(c->lu, c->next))) {
        c->ode->culprit = c->ode->algebraic[emptiest_row(c)];
        return fail(c, SETBACK_INDEX);
    }
    lu_solve(c->lu, c->reach);
    c->factored = true;
    return true;
}

/* out = (dg/dz)^-1 g */
static void correction_at(Constraints *c, double t, const double *state, double *out) {
    const System *system = c->ode->system;
    system->constraints(system->context, t, state, c->rows);
    for (size_t k = 0; k < c->count; k++)
        out[k] = c->rows[c->ode->algebraic[k]];
    lu_solve(c->lu, out);
}

static void subtract(const Constraints *c, const double *correction, double *state) {
    for (size_t k = 0; k < c->count; k++)
        state[c->ode->algebraic[k]] -= correction[k];
}

/* Puts the iterate, less a share of its correction, into the state. */
static void move(const Constraints *c, double share, double *state) {
    for (size_t k = 0; k < c->count; k++)
        state[c->ode->algebraic[k]] = share ? c->z[k] - share * c->correction[k] : c->z[k];
}

/* Relative to the iterate, before and after its correction. Notes the worst row as the culprit. */
static double size_of(Constraints *c, const double *change) {
    double worst = 0;
    for (size_t k = 0; k < c->count; k++) {
        double scale = fabs(c->z[k]) + fabs(c->z[k] - c->correction[k]) + DBL_MIN;
        double size = fabs(change[k]) / (scale + 0.25 * fabs(c->reach[k]));
        if (magnitude_rank(size) > magnitude_rank(worst)) {
            worst = fabs(size);
            c->ode->culprit = c->ode->algebraic[k];
        }
    }
    return worst;
}

/* Near z = 0, the rounding of a constant in g, as in exp(z) - 1, is large beside z. It shows as a
 * minute correction or residual that stays although dg/dz is the same at both of its ends. */
static bool is_hidden_rounding(Constraints *c, double t, const double *corrected) {
    double residual = 0;
    for (size_t k = 0; k < c->count; k++)
        residual = larger_magnitude(residual, c->rows[c->ode->algebraic[k]]);
    if (!(fmin(residual, vector_largest(c->correction, c->count)) <= NEAR_END))
        return false;
    size_t entries = (size_t)c->dg_dz->start[c->count];
    vector_copy(c->old_slopes, c->dg_dz->value, entries);
    if (!factor(c, t, corrected))
        return false;
    for (size_t e = 0; e < entries; e++)
        if (!(fabs(c->dg_dz->value[e] - c->old_slopes[e]) <= NEAR_END * fabs(c->old_slopes[e])))
            return false;
    return true;
}

/* Halves the correction until the one after it is smaller. */
static bool damp(Constraints *c, double t, double size, double *state) {
    for (int halvings = 1; halvings <= MOST_HALVINGS && c->factored; halvings++) {
        double share = ldexp(1, -halvings);
        move(c, share, state);
        correction_at(c, t, state, c->next);
        if (size_of(c, c->next) < (1 - share / 4) * size)
            return true;
    }
    return false;
}

typedef enum { SOLVED, ADVANCED, WANTS_FACTORS, STUCK } Progress;

/* One iteration. `fresh` says that the factors belong to this very iterate. */
static Progress iterate(Constraints *c, double t, bool fresh, double *state) {
    for (size_t k = 0; k < c->count; k++)
        c->z[k] = state[c->ode->algebraic[k]];
    double size = size_of(c, c->correction);
    if (!isfinite(size))
        return fresh ? STUCK : WANTS_FACTORS;
    move(c, 1, state);
    if (size == 0 || (fresh && size <= DBL_EPSILON))
        return SOLVED;
    correction_at(c, t, state, c->next);
    double next = size_of(c, c->next);
    if (next <= QUICK * size) {
        vector_swap(&c->correction, &c->next);
        if (next > 2 * DBL_EPSILON)
            return ADVANCED;
        subtract(c, c->correction, state);
        return SOLVED;
    }
    if (!fresh) {
        move(c, 0, state);
        return WANTS_FACTORS;
    }
    if (next <= 0.75 * size)
        return WANTS_FACTORS;
    if (isfinite(next) && (size <= NEAR_END || is_hidden_rounding(c, t, state)))
        return SOLVED;
    return damp(c, t, size, state) ? WANTS_FACTORS : STUCK;
}

/* A first guess can sit where dg/dz happens to be singular or infinite, as z = 0 does for z^3 = u,
 * so it is moved a few times before the matrix is believed. */
static bool factor_near(Constraints *c, double t, double *state) {
    for (int nudges = 0; !factor(c, t, state); nudges++) {
        if (c->has_solved || nudges == MOST_NUDGES || c->ode->setback == SETBACK_MEMORY)
            return false;
        c->ode->setback = SETBACK_NONE;
        for (size_t k = 0; k < c->count; k++) {
            double *z = state + c->ode->algebraic[k];
            *z += fabs(vector_irregular(k + (size_t)nudges) * (*z == 0 ? 1 : *z));
        }
    }
    return true;
}

static bool solve_nonlinear(Constraints *c, double t, double *state) {
    Progress progress = c->factored ? ADVANCED : WANTS_FACTORS;
    if (c->factored)
        correction_at(c, t, state, c->correction);
    for (int i = 0; i < MOST_ITERATIONS && progress != STUCK; i++) {
        bool fresh = progress == WANTS_FACTORS;
        if (fresh && !(i == 0 ? factor_near(c, t, state) : factor(c, t, state))) {
            if (i == 0 || c->ode->setback == SETBACK_MEMORY)
                return false;
            break;
        }
        if (fresh)
            correction_at(c, t, state, c->correction);
        progress = iterate(c, t, fresh, state);
        if (progress == SOLVED)
            return true;
    }
    c->factored = false;
    return fail(c, SETBACK_CONSTRAINT);
}

bool constraints_solve(Constraints *c, double t, double *state) {
    if (c->ode->system->linear_constraints) {
        if (!c->factored && !factor(c, t, state))
            return false;
        /* A first guess may be far off, and one correction would keep its rounding. */
        for (int passes = c->has_solved ? 1 : 2; passes > 0; passes--) {
            correction_at(c, t, state, c->correction);
            subtract(c, c->correction, state);
        }
    } else if (!isfinite(vector_largest(state, c->ode->size)) || !solve_nonlinear(c, t, state)) {
        return false;
    }
    c->has_solved = true;
    return true;
}
