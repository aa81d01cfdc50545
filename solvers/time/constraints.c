/* Linear constraints take one correction with factors that are made once. Others take Newton's
 * method, which keeps its factors while they converge quickly and is damped where it must be.
 * Progress is judged by the size of the next correction, so the units of g do not matter. */
#include "solvers/time/constraints.h"

#include "solvers/linalg/vector.h"
#include "solvers/time/tangent.h"

#include <float.h>
#include <math.h>

enum { MOST_ITERATIONS = 200, MOST_HALVINGS = 60, MOST_NUDGES = 3 };

static const double QUICK = 0.05;    /* the contraction for which old factors are kept */
static const double NEAR_END = 1e-9; /* corrections this small that stop shrinking are rounding */
static const double FIELD_REACH = 1e4, FIELD_SLACK = 1e-13;

/* One stage, and the next after it. */
struct Constraints {
    Ode *ode;
    ConstraintStage stage;
    Constraints *later;
    size_t count, *entry; /* of z */
    Tangent *tangent;
    bool factored, has_solved, failed;
    double *rows;                  /* g, spread over a whole state */
    double residual;               /* its largest */
    double *z, *correction, *next; /* the iterate, its correction, and the correction after that */
    double *reach;                 /* the change in each z that its rows' other terms amount to */
    double *old_slopes;
};

static Constraints *stage_new(Ode *ode, const ConstraintStage *stage, double *rows) {
    Arena *arena = ode->arena;
    Constraints *c = ARENA_NEW(arena, Constraints, 1);
    size_t count = 0;
    for (size_t i = 0; i < ode->size; i++)
        count += stage->entries[i];
    size_t *entry = ARENA_NEW(arena, size_t, count);
    if (arena->failed)
        return NULL;
    for (size_t i = 0, k = 0; i < ode->size; i++)
        if (stage->entries[i])
            entry[k++] = i;
    size_t iterated = stage->linear ? 0 : count;
    *c = (Constraints){ode, *stage, .count = count, .entry = entry};
    c->rows = rows;
    c->z = ARENA_NEW(arena, double, iterated);
    c->correction = ARENA_NEW(arena, double, count);
    c->next = ARENA_NEW(arena, double, iterated);
    c->reach = ARENA_NEW(arena, double, iterated);
    c->tangent = tangent_new(arena, ode->system, (TangentOptions){.stage = &c->stage});
    return arena->failed ? NULL : c;
}

Constraints *constraints_new(Ode *ode) {
    const System *system = ode->system;
    ConstraintStage whole = {system->algebraic, system->context, system->constraints,
                             system->constraint_jacobian ? system->constraint_jacobian
                                                         : system->jacobian,
                             system->linear_constraints};
    double *rows = ode_new_vector(ode);
    Constraints *first = NULL;
    for (size_t s = system->stages ? system->stage_count : 1; s-- > 0;) {
        Constraints *c = stage_new(ode, system->stages ? &system->stages[s] : &whole, rows);
        if (!c)
            return NULL;
        c->later = first;
        first = c;
    }
    return first;
}

static bool fail(Constraints *c, Setback setback) {
    c->ode->setback = setback;
    return false;
}

/* The first row that has no z in it, if any: the likeliest reason for a singular matrix. */
static size_t emptiest_row(const Constraints *c) {
    const Sparse *jacobian = c->tangent->jacobian;
    for (size_t k = 0; jacobian && k < c->count; k++) {
        bool holds_z = false;
        for (int e = jacobian->start[c->entry[k]]; e < jacobian->start[c->entry[k] + 1]; e++)
            holds_z |= c->stage.entries[jacobian->column[e]] && jacobian->value[e] != 0;
        if (!holds_z)
            return c->entry[k];
    }
    return c->entry[0];
}

/* out = (dg/dz)^-1 rows, or NaN. */
static void solve_rows(Constraints *c, TangentSlack slack, double *out) {
    TangentOutcome outcome = tangent_solve(c->tangent, slack, c->rows);
    for (size_t k = 0; k < c->count; k++)
        out[k] = outcome == TANGENT_DONE ? c->rows[c->entry[k]] : NAN;
    c->failed = outcome != TANGENT_DONE;
    if (c->failed) {
        c->ode->culprit = c->entry[0];
        fail(c, outcome == TANGENT_NO_MEMORY  ? SETBACK_MEMORY
                : outcome == TANGENT_SINGULAR ? SETBACK_INDEX
                                              : SETBACK_CONSTRAINT);
    }
}

/* Rounding in a field spreads over all of it, so there each entry is measured by the largest. */
static void measure_field_reach(Constraints *c, const double *state) {
    const System *system = c->ode->system;
    for (size_t g = 0, k = 0; g < system->group_count; g++) {
        const SystemGroup *group = &system->groups[g];
        double largest = vector_largest(state + group->first, group->count);
        for (; k < c->count && c->entry[k] < group->first + group->count; k++)
            c->reach[k] = FIELD_REACH * largest;
    }
}

static bool is_field(const Constraints *c) {
    return !c->tangent->jacobian || (c->ode->system->floating_count && !c->later);
}

static void measure_reach(Constraints *c, const double *state) {
    const Sparse *jacobian = c->tangent->jacobian;
    for (size_t k = 0; k < c->count; k++) {
        size_t row = c->entry[k];
        c->rows[row] = 0;
        for (int e = jacobian->start[row]; e < jacobian->start[row + 1]; e++)
            c->rows[row] += fabs(jacobian->value[e] * state[jacobian->column[e]]);
    }
    solve_rows(c, (TangentSlack){0}, c->reach);
}

static bool factor(Constraints *c, double t, const double *state) {
    c->tangent->options.wary = !c->has_solved;
    TangentOutcome outcome = tangent_take(c->tangent, t, state);
    if (outcome == TANGENT_DONE)
        outcome = tangent_factor(c->tangent, 0);
    c->factored = outcome == TANGENT_DONE;
    if (outcome == TANGENT_NO_MEMORY)
        return fail(c, SETBACK_MEMORY);
    if (!c->factored) {
        c->ode->culprit = emptiest_row(c);
        return fail(c, SETBACK_INDEX);
    }
    if (!c->stage.linear && !is_field(c))
        measure_reach(c, state);
    return true;
}

/* out = (dg/dz)^-1 g */
static void correction_at(Constraints *c, double t, const double *state, double *out) {
    c->stage.residuals(c->stage.context, t, state, c->rows);
    c->residual = 0;
    for (size_t k = 0; !c->stage.linear && k < c->count; k++)
        c->residual = larger_magnitude(c->residual, c->rows[c->entry[k]]);
    solve_rows(c, (TangentSlack){c->stage.linear ? 0 : QUICK / 50, FIELD_SLACK, state}, out);
}

static void subtract(const Constraints *c, const double *correction, double *state) {
    for (size_t k = 0; k < c->count; k++)
        state[c->entry[k]] -= correction[k];
}

/* Puts the iterate, less a share of its correction, into the state. */
static void move(const Constraints *c, double share, double *state) {
    for (size_t k = 0; k < c->count; k++)
        state[c->entry[k]] = share ? c->z[k] - share * c->correction[k] : c->z[k];
}

/* Relative to the iterate, before and after its correction. Notes the worst row as the culprit. */
static double size_of(Constraints *c, const double *change) {
    double worst = 0;
    for (size_t k = 0; k < c->count; k++) {
        double scale = fabs(c->z[k]) + fabs(c->z[k] - c->correction[k]) + DBL_MIN;
        double size = fabs(change[k]) / (scale + 0.25 * fabs(c->reach[k]));
        if (magnitude_rank(size) > magnitude_rank(worst)) {
            worst = fabs(size);
            c->ode->culprit = c->entry[k];
        }
    }
    return worst;
}

/* Near z = 0, the rounding of a constant in g, as in exp(z) - 1, is large beside z. It shows as a
 * minute correction or residual that stays although dg/dz is the same at both of its ends. */
static bool is_hidden_rounding(Constraints *c, double t, const double *corrected) {
    const Sparse *jacobian = c->tangent->jacobian;
    if (!jacobian || !(fmin(c->residual, vector_largest(c->correction, c->count)) <= NEAR_END))
        return false;
    size_t entries = (size_t)jacobian->start[jacobian->rows];
    if (!c->old_slopes && !(c->old_slopes = ARENA_NEW(c->ode->arena, double, entries)))
        return false;
    vector_copy(c->old_slopes, jacobian->value, entries);
    if (!factor(c, t, corrected))
        return false;
    for (size_t k = 0; k < c->count; k++)
        for (int e = jacobian->start[c->entry[k]]; e < jacobian->start[c->entry[k] + 1]; e++)
            if (c->stage.entries[jacobian->column[e]] &&
                !(fabs(jacobian->value[e] - c->old_slopes[e]) <= NEAR_END * fabs(c->old_slopes[e])))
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
        c->z[k] = state[c->entry[k]];
    if (is_field(c)) {
        move(c, 1, state);
        measure_field_reach(c, state);
        move(c, 0, state);
    }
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
            double *z = state + c->entry[k];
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

static bool solve_linear(Constraints *c, double t, double *state) {
    if (!c->factored && !factor(c, t, state))
        return false;
    /* A first guess may be far off, and one correction would keep its rounding. */
    for (int passes = c->has_solved ? 1 : 2; passes > 0; passes--) {
        correction_at(c, t, state, c->correction);
        if (c->failed)
            return false;
        subtract(c, c->correction, state);
    }
    return true;
}

bool constraints_solve(Constraints *constraints, double t, double *state) {
    const System *system = constraints->ode->system;
    for (Constraints *c = constraints; c; c = c->later) {
        if (c->stage.linear
                ? !solve_linear(c, t, state)
                : !isfinite(vector_largest(state, system->size)) || !solve_nonlinear(c, t, state))
            return false;
        c->has_solved = true;
    }
    for (size_t f = 0; f < system->floating_count; f++)
        floating_centre(&system->floating[f], state);
    return true;
}
