#include "solvers/space/refinement.h"

#include "solvers/linalg/vector.h"

#include <math.h>

enum { SHORTEST_CYCLE = 12, LONGEST_CYCLE = 80, BASIS_DOUBLES = 4000000 };

static const double EXACT = 1e-10; /* a defect that elimination would have too */
static const double TIGHTEST = 1e-13, LOOSEST_FLOOR = 1e-8;

static size_t parts_of(const Refinement *r) {
    return cimag(r->gamma) == 0 ? 1 : 2;
}

static size_t length_of(const Refinement *r) {
    return parts_of(r) * r->matrix.nodal->size;
}

bool refinement_reserve(Refinement *r) {
    Arena *arena = r->matrix.arena;
    if (r->room < parts_of(r)) {
        r->room = parts_of(r);
        r->image = ARENA_NEW(arena, double, length_of(r));
        r->start = ARENA_NEW(arena, double, length_of(r));
        r->units = ARENA_NEW(arena, double, r->matrix.system->group_count);
        r->unscaled = r->residual = NULL;
    }
    return !arena->failed;
}

static size_t cycle_of(const Refinement *r) {
    size_t cycle = BASIS_DOUBLES / (length_of(r) + 1);
    return cycle < SHORTEST_CYCLE ? SHORTEST_CYCLE : cycle > LONGEST_CYCLE ? LONGEST_CYCLE : cycle;
}

static bool reserve_for_iteration(Refinement *r) {
    Arena *arena = r->matrix.arena;
    if (!r->residual) {
        r->unscaled = ARENA_NEW(arena, double, r->room * r->matrix.nodal->size);
        r->residual = ARENA_NEW(arena, double, r->room * r->matrix.nodal->size);
    }
    Krylov **krylov = &r->krylov[parts_of(r) - 1];
    *krylov = *krylov ? *krylov : krylov_new(arena, KRYLOV_GMRES, length_of(r), cycle_of(r));
    return !arena->failed;
}

/* out = A x */
static void multiply(const Refinement *r, const double *x, double *out) {
    Nodal *nodal = r->matrix.nodal;
    size_t n = nodal->size;
    double a = creal(r->gamma);
    double b = cimag(r->gamma);
    for (size_t at = 0; at < length_of(r); at += n)
        nodal_apply(nodal, r->matrix.kinds, x + at, out + at);
    if (!(r->matrix.kinds & ROW_RATE) || !nodal->equations[false].layer)
        return;
    for (size_t i = 0; b == 0 && i < n; i++)
        out[i] = nodal->kind[i] == ROW_RATE ? x[i] - a * out[i] : out[i];
    for (size_t i = 0; b != 0 && i < n; i++) {
        double re = out[i];
        double im = out[n + i];
        if (nodal->kind[i] == ROW_RATE) {
            out[i] = x[i] - (a * re - b * im);
            out[n + i] = x[n + i] - (a * im + b * re);
        }
    }
}

static void centre(const Refinement *r, double *x) {
    const Nodal *nodal = r->matrix.nodal;
    for (size_t at = 0; at < length_of(r); at += nodal->size)
        for (size_t f = 0; f < nodal->floating_count; f++)
            floating_centre(&nodal->floating[f], x + at);
}

static void clear_outside(const Refinement *r, double *x) {
    const Nodal *nodal = r->matrix.nodal;
    size_t points = nodal->box->points;
    for (size_t v = 0; !(r->matrix.kinds & ROW_RATE) && v < nodal->problem->variable_count; v++) {
        if (nodal->problem->variables[v].algebraic)
            continue;
        if (!(r->matrix.kinds & ROW_RULE))
            vector_fill(x + v * points, 0, points);
        for (size_t i = v * points; r->matrix.kinds & ROW_RULE && i < (v + 1) * points; i++)
            x[i] = nodal->kind[i] == ROW_RULE ? x[i] : 0;
    }
}

/* out = S image */
static void precondition(const Refinement *r, double *out) {
    clear_outside(r, r->image);
    clear_outside(r, out);
    r->inverse->solve(r->inverse, parts_of(r) == 2, r->image, out);
    centre(r, out);
}

static double size_in(const Refinement *r, const SystemGroup *group, const double *x) {
    double size = 0;
    for (size_t at = 0; at < length_of(r); at += r->matrix.nodal->size)
        size = larger_magnitude(size, vector_largest(x + at + group->first, group->count));
    return size;
}

static void meet_rules(const Refinement *r, const double *b, double *x) {
    for (size_t at = 0; r->inverse->meet_rules && at < length_of(r); at += r->matrix.nodal->size)
        r->inverse->meet_rules(r->inverse, b ? b + at : NULL, x + at);
}

/* It has a mean, so that smooth errors show too, and is continuous across joints. */
static void fill_roughly(const Refinement *r, double *x) {
    const Box *box = r->matrix.nodal->box;
    bool joined = !tensor_is_identity(&box->join);
    for (size_t at = 0; at < length_of(r); at += box->points) {
        double *values = joined ? r->image : x + at;
        for (size_t i = 0; i < box->points; i++)
            values[i] = 0.5 + vector_irregular(at + i);
        if (joined)
            box_apply(box, &box->join, values, x + at);
    }
    clear_outside(r, x);
    meet_rules(r, NULL, x);
    centre(r, x);
}

double refinement_defect(Refinement *r) {
    fill_roughly(r, r->start);
    multiply(r, r->start, r->image);
    precondition(r, r->start);
    double *result = r->start;
    double *rough = r->image;
    Arena scratch = {0};
    if (!tensor_is_identity(&r->matrix.nodal->box->join))
        rough = ARENA_NEW(&scratch, double, length_of(r));
    double defect = NAN;
    if (rough) {
        fill_roughly(r, rough);
        vector_add(result, result, -1, rough, length_of(r));
        defect = vector_largest(result, length_of(r));
    }
    arena_release(&scratch);
    return defect;
}

static double allowed_in(const Refinement *r, const SystemGroup *group, TangentSlack slack,
                         double size) {
    double of_state =
        slack.state ? slack.of_state * vector_largest(slack.state + group->first, group->count) : 0;
    return fmax(fmax(slack.of_solution, fmax(r->floor, TIGHTEST)) * size, of_state);
}

static bool is_good_enough(const Refinement *r, double defect, TangentSlack slack,
                           const double *x) {
    const System *system = r->matrix.system;
    for (size_t g = 0; !(defect <= EXACT) && g < system->group_count; g++) {
        double size = size_in(r, &system->groups[g], x);
        if (!(defect < REFINEMENT_HOPELESS &&
              2 * defect * size <= allowed_in(r, &system->groups[g], slack, size)))
            return false;
    }
    return true;
}

/* A unit is the error allowed. Returns the largest size of x or its correction, in those units. */
static double choose_units(Refinement *r, TangentSlack slack, const double *x) {
    const System *system = r->matrix.system;
    double largest = 0;
    double worst = 0;
    for (size_t g = 0; g < system->group_count; g++) {
        const SystemGroup *group = &system->groups[g];
        double size = larger_magnitude(size_in(r, group, x), size_in(r, group, r->residual));
        r->units[g] = size > 0 ? allowed_in(r, group, slack, size) : 0;
        largest = fmax(largest, r->units[g]);
        worst = larger_magnitude(worst, size == 0 ? 0 : size / r->units[g]);
    }
    for (size_t g = 0; g < system->group_count; g++)
        r->units[g] = r->units[g] > 1e-290 ? r->units[g] : fmax(largest, 1e-290);
    return worst;
}

static void rescale(const Refinement *r, bool to_units, const double *in, double *out) {
    const System *system = r->matrix.system;
    for (size_t at = 0; at < length_of(r); at += system->size)
        for (size_t g = 0; g < system->group_count; g++) {
            size_t first = at + system->groups[g].first;
            vector_add(out + first, NULL, to_units ? 1 / r->units[g] : r->units[g], in + first,
                       system->groups[g].count);
        }
}

static void apply_in_units(void *context, const double *y, double *out) {
    const Refinement *r = context;
    rescale(r, false, y, r->unscaled);
    multiply(r, r->unscaled, r->image);
    precondition(r, out);
    rescale(r, true, out, out);
}

/* Into `start`. After each cycle, an iteration that has fallen behind its pace is given up. */
static IterationOutcome run_cycles(Refinement *r, double patience, double digits,
                                   Iteration *iteration) {
    size_t count = 0;
    IterationOutcome outcome = ITERATION_EXHAUSTED;
    vector_fill(r->start, 0, length_of(r));
    iteration->max_iterations = (size_t)fmin(patience * (digits + 2), (double)cycle_of(r));
    for (double gained = 0;
         outcome == ITERATION_EXHAUSTED && (double)count < patience * (gained + 1);) {
        outcome = krylov_solve(r->krylov[parts_of(r) - 1], &(Operator){apply_in_units, r}, NULL,
                               r->residual, r->start, iteration);
        count += iteration->count;
        gained = fmax(-log10(iteration->residual), 1e-3);
        r->iterations_per_digit = (double)count / gained;
    }
    r->iterations = count + 1;
    return outcome;
}

/* Adds the correction of x, whose preconditioned residual is known. */
static TangentOutcome iterate(Refinement *r, double patience, TangentSlack slack, double *x) {
    size_t n = length_of(r);
    double size = choose_units(r, slack, x);
    rescale(r, true, r->residual, r->residual);
    /* The largest error is some times its root mean square. */
    Iteration iteration = {.atol = 0.3 * sqrt((double)n), .monitor = r->monitor};
    double digits = log10(fmax(vector_norm(r->residual, n) / iteration.atol, 1));
    if (!isfinite(size + digits))
        return TANGENT_UNCONVERGED;
    IterationOutcome outcome = run_cycles(r, patience, digits, &iteration);
    rescale(r, false, digits > 0 ? r->start : r->residual, r->start);
    vector_add(x, x, 1, r->start, n);
    double left = iteration.residual * iteration.rhs_norm / iteration.atol / size;
    if ((outcome == ITERATION_STALLED && left <= LOOSEST_FLOOR) ||
        (outcome == ITERATION_EXHAUSTED && left <= EXACT)) {
        r->floor = fmax(r->floor, 2 * left);
        return TANGENT_DONE;
    }
    return outcome == ITERATION_CONVERGED   ? TANGENT_DONE
           : outcome == ITERATION_NO_MEMORY ? TANGENT_NO_MEMORY
                                            : TANGENT_UNCONVERGED;
}

/* image = b - A x */
static void find_residual(const Refinement *r, const double *b, const double *x) {
    multiply(r, x, r->image);
    vector_add(r->image, b, -1, r->image, length_of(r));
}

/* S needs the boundary values out of the way. */
static void first_guess(const Refinement *r, const double *b, double *x) {
    size_t n = length_of(r);
    vector_fill(r->start, 0, n);
    meet_rules(r, b, r->start);
    bool lifted = vector_largest(r->start, n) != 0;
    if (lifted)
        find_residual(r, b, r->start);
    else
        vector_copy(r->image, b, n);
    precondition(r, x);
    if (lifted) {
        vector_add(x, x, 1, r->start, n);
        centre(r, x);
    }
}

TangentOutcome refinement_solve(Refinement *r, double defect, double patience, TangentSlack slack,
                                const double *b, double *x) {
    r->iterations = 0;
    first_guess(r, b, x);
    if (is_good_enough(r, defect, slack, x))
        return TANGENT_DONE;
    if (!reserve_for_iteration(r))
        return TANGENT_NO_MEMORY;
    find_residual(r, b, x);
    precondition(r, r->residual);
    return iterate(r, patience, slack, x);
}
