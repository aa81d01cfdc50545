#include "solvers/model/symbol.h"

#include "solvers/model/frozen.h"
#include "solvers/model/structure.h"

#include <math.h>

enum { PLACES = 13, FACE_PLACES = 5, MOMENTS = 5, MOST_FIELDS = 256 };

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
    bool strong =
        variable->algebraic ||
        (structure_order(problem->pool, equation, ALL_SPACE) == 0 && problem->space_order > 0);
    ExprList fields = structure_find(problem->pool, arena, structure_one(&equation), EXPR_FIELD);
    join(labels, v, problem->unknowns[variable->unknown].first);
    for (size_t i = 0; i < fields.count; i++) {
        const Expr *field = fields.items[i];
        if (strong || structure_total_order(field->order) > 0 ||
            problem->variables[field->index].algebraic)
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

/* Compares two waves that run one way, both far shorter than any length in the problem. */
static void judge_direction(const Frozen *frozen, const double *way, Character *character) {
    double k[2][AXIS_SPACE_COUNT] = {{0}};
    for (int a = 0; a < AXIS_SPACE_COUNT; a++) {
        k[0][a] = a < frozen->problem->dimensions ? 1e9 * way[a] : 0;
        k[1][a] = 16 * k[0][a];
    }
    Spectrum shorter;
    Spectrum longer;
    if (!frozen_spectrum(frozen, k[0], &longer) || !frozen_spectrum(frozen, k[1], &shorter))
        return;
    character->ill_posed |= !frozen->guessed && longer.growth > 1e-6 * longer.radius &&
                            shorter.growth > 1e-6 * shorter.radius &&
                            shorter.growth > 2 * longer.growth;
    character->hyperbolic &= shorter.radius <= 32 * longer.radius;
    character->smoothing &= shorter.damped || frozen->total_order == 0;
}

/* Tries the directions to the points of a small lattice, one of each opposite pair. */
static void judge_short_waves(const Frozen *frozen, Character *character) {
    int dimensions = frozen->problem->dimensions;
    int reach = dimensions == 2 ? 3 : 1;
    int side = 2 * reach + 1;
    int count = (int)pow(side, dimensions);
    for (int index = count / 2 + 1; index < count; index++) {
        int way[] = {index % side - reach, index / side % side - reach,
                     index / side / side - reach};
        judge_direction(frozen, (double[]){way[0], way[1], way[2]}, character);
    }
}

static void characterise_component(Frozen *frozen, Character *character) {
    const Problem *problem = frozen->problem;
    int places = frozen->varies ? PLACES : 1;
    int moments = frozen->timed && !frozen->nonlinear ? MOMENTS : 1;
    double point[AXIS_COUNT];
    for (int m = 0; m < moments; m++)
        for (int p = 0; p < places; p++) {
            problem_scattered_point(problem, p, point);
            point[AXIS_TIME] = moment(problem, m);
            if (frozen_set(frozen, point, 0) || !frozen->varies)
                judge_short_waves(frozen, character);
        }
    /* Nonlinear diffusion or transport may be absent at the start, and come later. */
    Character later = *character;
    problem_scattered_point(problem, 0, point);
    if (frozen->nonlinear && frozen_set(frozen, point, 1e-3))
        judge_short_waves(frozen, &later);
    character->hyperbolic = later.hyperbolic;
    character->smoothing &= later.smoothing || !later.hyperbolic;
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

typedef struct {
    Frozen *frozen;
    int axis;
    Side side;
} Face;

/* The most at a few places along the face, or `depth` of the way into the domain. */
static int count_at(Face face, double depth, double t, double nudge) {
    const Problem *problem = face.frozen->problem;
    const Axis *axis = &problem->axes[face.axis];
    double inward = face.side == SIDE_LOW ? axis_length(axis) : -axis_length(axis);
    int most = 0;
    for (int p = 0; p < (problem->dimensions > 1 && face.frozen->varies ? FACE_PLACES : 1); p++) {
        double point[AXIS_COUNT];
        problem_scattered_point(problem, p, point);
        point[AXIS_TIME] = t;
        point[face.axis] = axis_end(axis, face.side) + depth * inward;
        /* At a singular end, such as that of u_r/r, the count is that of its neighbourhood. */
        if (!frozen_set(face.frozen, point, nudge)) {
            point[face.axis] += 1e-3 * inward;
            frozen_set(face.frozen, point, nudge);
        }
        most = larger(most, frozen_decaying_roots(face.frozen, face.axis, face.side, &(int){0}));
    }
    return most;
}

static Need count_side(Face face) {
    const Frozen *frozen = face.frozen;
    const Problem *problem = frozen->problem;
    double start = moment(problem, 0);
    Need need = {.least = count_at(face, 0, start, 0)};
    int degree = 0;
    for (Side side = SIDE_LOW; problem->constrained && side < SIDE_COUNT; side++)
        need.movable -= frozen_decaying_roots(frozen, face.axis, side, &degree);
    need.movable += degree;
    need.most = need.tolerated = need.least;
    need.shifts = frozen->nonlinear && frozen->total_order == 1 && !problem->constrained;
    if (!frozen->varies)
        return need;
    for (int m = 1; frozen->timed && m < MOMENTS; m++)
        need.least = larger(need.least, count_at(face, 0, moment(problem, m), 0));
    need.most = need.least;
    for (int sign = -1; frozen->nonlinear && sign <= 1; sign += 2)
        need.most = larger(need.most, count_at(face, 0, start, sign * 1e-6));
    if (frozen->order[face.axis] > 1)
        need.least = need.most;
    need.tolerated = larger(need.most, count_at(face, 1e-3, start, 0));
    return need;
}

/* An elliptic operator takes half its order on each side. */
static Need count_elliptic(const Problem *problem, const size_t *labels, size_t label, int axis) {
    int half = 0;
    for (size_t v = 0; v < problem->variable_count; v++)
        half += labels[v] == label ? problem->variables[v].order[axis] / 2 : 0;
    return (Need){.least = half, .most = half, .tolerated = half};
}

bool symbol_count_conditions(const Problem *problem, const size_t *labels, size_t label, int axis,
                             Need need[SIDE_COUNT], Fault *fault) {
    if (problem->steady) {
        need[SIDE_LOW] = need[SIDE_HIGH] = count_elliptic(problem, labels, label, axis);
        return true;
    }
    Arena scratch = {0};
    Frozen frozen;
    bool counted = frozen_init(&frozen, &scratch, problem, labels, label, fault);
    for (Side side = SIDE_LOW; counted && side < SIDE_COUNT; side++)
        need[side] = frozen.order[axis] ? count_side((Face){&frozen, axis, side}) : (Need){0};
    arena_release(&scratch);
    return counted;
}
