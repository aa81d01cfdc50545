#include "solvers/model/symbol.h"

#include "solvers/model/frozen.h"
#include "solvers/model/structure.h"

#include <math.h>

enum { PLACES = 9, MOMENTS = 5, MOST_FIELDS = 256 };

static size_t root_of(const size_t *labels, size_t v) {
    while (labels[v] != v)
        v = labels[v];
    return v;
}

static void join(size_t *labels, size_t a, size_t b) {
    a = root_of(labels, a);
    b = root_of(labels, b);
    labels[a > b ? a : b] = a > b ? b : a;
}

/* A term without derivatives couples weakly, unless it is all that the equation has. */
static void join_equation(const Problem *problem, Arena *arena, size_t *labels, size_t v) {
    const Variable *variable = &problem->variables[v];
    const Expr *equation = expr_expand(problem->pool, variable->equation);
    bool strong = variable->algebraic ||
                  (structure_order(problem->pool, equation, 0) == 0 && problem->space_order > 0);
    ExprList fields = structure_find(problem->pool, arena, structure_one(&equation), EXPR_FIELD);
    join(labels, v, problem->unknowns[variable->unknown].first);
    for (size_t i = 0; i < fields.count; i++) {
        const Expr *field = fields.items[i];
        if (strong || field->order[0] > 0 || problem->variables[field->index].algebraic)
            join(labels, v, (size_t)field->index);
    }
}

size_t *symbol_components(const Problem *problem, Arena *arena, ExprList also) {
    size_t *labels = ARENA_NEW(arena, size_t, problem->variable_count);
    if (!labels)
        return NULL;
    for (size_t v = 0; v < problem->variable_count; v++)
        labels[v] = v;
    for (size_t v = 0; v < problem->variable_count; v++)
        join_equation(problem, arena, labels, v);
    for (size_t i = 0; i < also.count; i++) {
        ExprList fields =
            structure_find(problem->pool, arena, structure_one(&also.items[i]), EXPR_FIELD);
        for (size_t j = 1; j < fields.count; j++)
            join(labels, (size_t)fields.items[0]->index, (size_t)fields.items[j]->index);
    }
    for (size_t v = 0; v < problem->variable_count; v++)
        labels[v] = root_of(labels, v);
    return arena->failed ? NULL : labels;
}

static double moment(const Problem *problem, int index) {
    const Axis *time = &problem->axes[AXIS_TIME];
    return time->from + axis_length(time) * index / (MOMENTS - 1);
}

/* Compares two waves far shorter than any length in the problem. */
static void judge_short_waves(const Frozen *frozen, Character *character) {
    const double k = 1e9;
    Spectrum shorter;
    Spectrum longer;
    if (!frozen_spectrum(frozen, k, &longer) || !frozen_spectrum(frozen, 16 * k, &shorter))
        return;
    character->ill_posed |= !frozen->guessed && longer.growth > 1e-6 * longer.radius &&
                            shorter.growth > 1e-6 * shorter.radius &&
                            shorter.growth > 2 * longer.growth;
    character->hyperbolic &= shorter.radius <= 32 * longer.radius;
    character->smoothing &= shorter.damped || frozen->order == 0;
}

static void characterise_component(Frozen *frozen, Character *character) {
    const Problem *problem = frozen->problem;
    const Axis *axis = &problem->axes[0];
    int places = frozen->varies ? PLACES : 1;
    int moments = frozen->varies && !frozen->nonlinear ? MOMENTS : 1;
    for (int m = 0; m < moments; m++)
        for (int p = 0; p < places; p++) {
            double x = axis->from + axis_length(axis) * (p + 0.47) / places;
            if (frozen_set(frozen, x, moment(problem, m), 0) || !frozen->varies)
                judge_short_waves(frozen, character);
        }
    /* Nonlinear diffusion may be absent at the start, and come later. */
    Character later = *character;
    if (frozen->nonlinear && frozen_set(frozen, axis->from, moment(problem, 0), 1e-3))
        judge_short_waves(frozen, &later);
    character->hyperbolic = later.hyperbolic;
}

bool symbol_characterise(const Problem *problem, Character *character, Fault *fault) {
    *character = (Character){.hyperbolic = true, .smoothing = true};
    if (problem->dimensions == 0)
        return true;
    if (problem->variable_count > MOST_FIELDS)
        return fault_at(fault, FAULT_TOO_LARGE, "/equations",
                        "the equations have %zu real variables; in space the most is %d",
                        problem->variable_count, MOST_FIELDS);
    Arena scratch = {0};
    const size_t *labels = symbol_components(problem, &scratch, (ExprList){0});
    bool done = labels || fault_no_memory(fault);
    for (size_t v = 0; labels && done && v < problem->variable_count; v++) {
        Frozen frozen;
        if (labels[v] == v && (done = frozen_init(&frozen, &scratch, problem, labels, v, fault)))
            characterise_component(&frozen, character);
    }
    arena_release(&scratch);
    return done;
}

static int larger(int a, int b) {
    return a > b ? a : b;
}

static int count_at(Frozen *frozen, Side side, double depth, double t, double nudge) {
    const Axis *axis = &frozen->problem->axes[0];
    double inward = side == SIDE_LOW ? axis_length(axis) : -axis_length(axis);
    /* At a singular end, such as that of u_r/r, the count is that of its neighbourhood. */
    if (!frozen_set(frozen, axis_end(axis, side) + depth * inward, t, nudge))
        frozen_set(frozen, axis_end(axis, side) + 1e-3 * inward, t, nudge);
    int degree = 0;
    return frozen_decaying_roots(frozen, side, &degree);
}

static Need count_side(Frozen *frozen, Side side) {
    const Problem *problem = frozen->problem;
    double start = moment(problem, 0);
    Need need = {.least = count_at(frozen, side, 0, start, 0)};
    int degree = 0;
    need.movable = -need.least - frozen_decaying_roots(frozen, SIDE_HIGH - side, &degree);
    need.movable += degree;
    need.most = need.tolerated = need.least;
    if (!frozen->varies)
        return need;
    for (int m = 1; m < MOMENTS; m++)
        need.least = larger(need.least, count_at(frozen, side, 0, moment(problem, m), 0));
    need.most = need.least;
    for (int sign = -1; frozen->nonlinear && sign <= 1; sign += 2)
        need.most = larger(need.most, count_at(frozen, side, 0, start, sign * 1e-6));
    if (frozen->order > 1)
        need.least = need.most;
    need.tolerated = larger(need.most, count_at(frozen, side, 1e-3, start, 0));
    return need;
}

bool symbol_count_conditions(const Problem *problem, const size_t *labels, size_t label,
                             Need need[SIDE_COUNT], Fault *fault) {
    Arena scratch = {0};
    Frozen frozen;
    bool counted = frozen_init(&frozen, &scratch, problem, labels, label, fault);
    for (Side side = SIDE_LOW; counted && side < SIDE_COUNT; side++)
        need[side] = frozen.order ? count_side(&frozen, side) : (Need){0};
    arena_release(&scratch);
    return counted;
}
