#include "solvers/evolve/spots.h"

#include "solvers/evolve/places.h"
#include "solvers/model/structure.h"

#include <math.h>

enum { SCATTERED = 4, SIZE_SAMPLES = 33, MOST_SPECIAL = 8 };

bool spots_search(Spots *spots, ExprList formulas, int axis, Features *features, Fault *fault) {
    const Problem *problem = spots->problem;
    const Axis *range = &problem->axes[axis];
    if (!features_find(problem->arena, problem->pool, formulas, axis, fmin(range->from, range->to),
                       fmax(range->from, range->to), features, fault))
        return false;
    spots->complete &= features->complete;
    return true;
}

/* A small disc is found by the zeros of what is squared in its formula. */
static bool add_centres(Spots *spots, ExprList formulas, int axis, Places *special, Fault *fault) {
    const Problem *problem = spots->problem;
    ExprList signs = {0};
    for (int k = 0; k < 2; k++) {
        ExprList found =
            structure_find(problem->pool, problem->arena, formulas, k ? EXPR_HYPOT : EXPR_POW);
        for (size_t i = 0; i < found.count; i++)
            for (int j = 0; j < found.items[i]->arity && signs.count < MOST_SPECIAL; j++)
                if (found.items[i]->arg[j]->uses == 1U << axis)
                    structure_append(problem->arena, &signs,
                                     expr_unary(problem->pool, EXPR_SIGN, found.items[i]->arg[j]));
    }
    Spots aside = {.problem = problem};
    Features zeros;
    if (!spots_search(&aside, signs, axis, &zeros, fault))
        return false;
    for (size_t i = 0; i < zeros.breaks.count && special->count < MOST_SPECIAL; i++)
        places_add(problem->arena, special, zeros.breaks.at[i]);
    return true;
}

static bool find_special(Spots *spots, ExprList formulas, int axis, Places *special, Fault *fault) {
    Arena *arena = spots->problem->arena;
    const Axis *range = &spots->problem->axes[axis];
    Features *own = &spots->own[axis];
    if (!spots_search(spots, formulas, axis, own, fault))
        return false;
    for (size_t i = 0; i < own->peaks.count && i < MOST_SPECIAL / 2; i++)
        places_add(arena, special, own->peaks.at[i]);
    for (size_t i = 1; i < own->breaks.count && special->count < MOST_SPECIAL; i++)
        places_add(arena, special, (own->breaks.at[i - 1] + own->breaks.at[i]) / 2);
    bool branches = false;
    for (size_t i = 0; i < formulas.count; i++)
        branches |= (formulas.items[i]->uses & (USES_JUMP | USES_KINK)) != 0;
    if (branches && spots->problem->dimensions > 0 &&
        !add_centres(spots, formulas, axis, special, fault))
        return false;
    places_tidy(special, fmin(range->from, range->to), fmax(range->from, range->to),
                1e-12 * fabs(axis_length(range)));
    return true;
}

bool spots_find(Spots *spots, const Problem *problem, ExprList formulas, Fault *fault) {
    static const double MOMENT[SCATTERED] = {0, 0.37, 0.71, 1};
    const Axis *time = &problem->axes[AXIS_TIME];
    *spots = (Spots){.problem = problem, .complete = true};
    Places special[AXIS_COUNT] = {{0}};
    size_t combinations = 1;
    bool any = false;
    for (int a = 0; a < AXIS_COUNT; a++) {
        if (problem->axes[a].name && !find_special(spots, formulas, a, &special[a], fault))
            return false;
        combinations *= special[a].count ? special[a].count : 1;
        any |= special[a].count > 0;
    }
    for (size_t k = 0; k < SCATTERED + (any ? combinations : 0) && k < SPOTS_MOST; k++) {
        double *spot = spots->at[spots->count++];
        problem_scattered_point(problem, (int)k, spot);
        spot[AXIS_TIME] += MOMENT[k % SCATTERED] * axis_length(time);
        for (size_t a = 0, rest = k - SCATTERED; k >= SCATTERED && a < AXIS_COUNT; a++)
            if (special[a].count) {
                spot[a] = special[a].at[rest % special[a].count];
                rest /= special[a].count;
            }
    }
    return true;
}

ExprList spots_slice(const Spots *spots, const Expr *e, int axis) {
    ExprPool *pool = spots->problem->pool;
    ExprList slices = {0};
    for (int k = 0; k < spots->count; k++) {
        const Expr *slice = e;
        for (int a = 0; a < AXIS_COUNT; a++)
            if (a != axis && (slice->uses & 1U << a))
                slice = expr_substitute(pool, slice, expr_coordinate(pool, a),
                                        expr_number(pool, spots->at[k][a]));
        bool wanted = slice->uses & 1U << axis;
        for (size_t i = 0; i < slices.count; i++)
            wanted &= slices.items[i] != slice;
        if (wanted)
            structure_append(spots->problem->arena, &slices, slice);
    }
    return slices;
}

double spots_size(const Spots *spots, const Expr *e) {
    double size = 0;
    for (int k = 0; k < spots->count + SIZE_SAMPLES; k++) {
        double point[AXIS_COUNT];
        problem_scattered_point(spots->problem, k, point);
        double value =
            fabs(expr_value(spots->problem->pool, e, k < spots->count ? spots->at[k] : point));
        size = isfinite(value) ? fmax(size, value) : size;
    }
    return size;
}
