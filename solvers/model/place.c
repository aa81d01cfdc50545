/* Where a condition holds: at the start, on one side, or on the whole boundary. */
#include "solvers/model/draft.h"
#include "solvers/model/structure.h"

#include <math.h>

typedef struct {
    const Problem *problem;
    size_t first_constant;
    int depth;  /* of points around the node in hand */
    bool loose; /* some field stands at no point */
    bool fixed[AXIS_COUNT];
    bool several; /* some axis is fixed at two places */
    double position[AXIS_COUNT];
    const Expr *outside; /* a point that is not in the domain */
} Points;

static const Expr *strip_points(void *context, const Expr *e) {
    Points *points = context;
    ExprPool *pool = points->problem->pool;
    if (e->op == EXPR_FIELD && points->depth == 0 && (size_t)e->index < points->first_constant)
        points->loose = true;
    if (e->op != EXPR_AT)
        return NULL;
    double position = expr_value(pool, e->arg[1], (double[AXIS_COUNT]){0});
    points->outside = axis_holds(&points->problem->axes[e->index], &position) ? points->outside : e;
    if (points->fixed[e->index])
        points->several |= !axis_same_place(&points->problem->axes[e->index], position,
                                            points->position[e->index]);
    points->fixed[e->index] = true;
    points->position[e->index] = position;
    points->depth++;
    const Expr *inner = expr_rewrite(pool, e->arg[0], strip_points, context);
    points->depth--;
    return inner;
}

static bool place_in_time(const Problem *problem, const Points *points, Condition *condition,
                          Fault *fault) {
    const Axis *time = &problem->axes[AXIS_TIME];
    condition->place = PLACE_START;
    if (!points->several && axis_same_place(time, points->position[AXIS_TIME], time->from))
        return true;
    if (problem->dimensions == 0) {
        fault_at(fault, FAULT_BAD_VALUE, condition->pointer,
                 "the interval runs backwards, so every condition must hold at its start, %s = %g",
                 time->name, time->from);
        return fault_hint(fault, "for a boundary-value problem, write the domain as [%g, %g]",
                          time->to, time->from);
    }
    fault_at(fault, FAULT_BAD_VALUE, condition->pointer,
             "a condition in time must hold at the start, t = %g", time->from);
    return fault_hint(fault, "to start from t = %g, write the domain as [%g, %g]", time->to,
                      time->to, time->from);
}

static bool place_on_side(const Problem *problem, const Points *points, Condition *condition,
                          Fault *fault) {
    while (!points->fixed[condition->axis])
        condition->axis++;
    const Axis *axis = &problem->axes[condition->axis];
    double position = points->position[condition->axis];
    if (points->several) {
        fault_at(fault, FAULT_UNSUPPORTED, condition->pointer,
                 "a condition may not join two places");
        return fault_hint(fault,
                          "for ends that wrap around, write \"periodic\": [\"%s\"] and no "
                          "boundary conditions",
                          axis->name);
    }
    condition->place = PLACE_SIDE;
    for (condition->side = SIDE_LOW; condition->side < SIDE_COUNT; condition->side++)
        if (axis_same_place(axis, position, axis_end(axis, condition->side)))
            return true;
    fault_at(fault, FAULT_BAD_VALUE, condition->pointer, "%s = %.15g is not an end of the domain",
             axis->name, position);
    return fault_hint(fault, "the ends are %.15g and %.15g", axis->from, axis->to);
}

static bool check_inside(const Problem *problem, const Points *points, const char *pointer,
                         Fault *fault) {
    const Expr *point = points->outside;
    return !point || axis_check_holds(&problem->axes[point->index], &(double){point->arg[1]->value},
                                      pointer, fault);
}

static bool is_at_end(const Problem *problem, const Points *points) {
    const Axis *axis = &problem->axes[0];
    return points->fixed[0] && !points->several && !axis->periodic &&
           (axis_same_place(axis, points->position[0], axis_end(axis, SIDE_LOW)) ||
            axis_same_place(axis, points->position[0], axis_end(axis, SIDE_HIGH)));
}

static bool choose_place(const Problem *problem, const Points *points, bool on_boundary,
                         Condition *condition, Fault *fault) {
    const Axis *time = &problem->axes[problem->steady ? 0 : AXIS_TIME];
    int fixed = points->fixed[0] + points->fixed[1] + points->fixed[2] + points->fixed[AXIS_TIME];
    if (on_boundary && problem->dimensions == 0)
        return fault_at(fault, FAULT_BAD_VALUE, condition->pointer,
                        "an initial-value problem has no boundary");
    if (fixed + on_boundary > 1)
        return fault_at(fault, FAULT_BAD_VALUE, condition->pointer,
                        "a condition holds %salong one whole side: it may fix only one coordinate",
                        problem->steady ? "" : "at the start, or ");
    if (on_boundary) {
        condition->place = PLACE_BOUNDARY;
        return true;
    }
    if (points->loose) {
        fault_at(fault, FAULT_BAD_VALUE, condition->pointer,
                 "an unknown in this condition has no place");
        return fault_hint(fault, "say where it holds, as in %s(%s=%g)%s",
                          scope_unknown_name(problem->scope, 0), time->name, time->from,
                          problem->dimensions ? ", or end with 'on boundary'" : "");
    }
    if (problem->steady && problem->dimensions == 1 && !is_at_end(problem, points)) {
        condition->place = PLACE_POINTS;
        return true;
    }
    return points->fixed[AXIS_TIME] ? place_in_time(problem, points, condition, fault)
                                    : place_on_side(problem, points, condition, fault);
}

bool place_condition(Draft *draft, const Relation *relation, const char *pointer, Fault *fault) {
    const Problem *problem = draft->problem;
    Points points = {problem,
                     .first_constant = scope_unknown_count(problem->scope) - draft->constant_count};
    Condition *condition = &draft->conditions[draft->condition_count++];
    *condition =
        (Condition){.left = expr_rewrite(problem->pool, relation->left, strip_points, &points),
                    .right = expr_rewrite(problem->pool, relation->right, strip_points, &points),
                    .pointer = pointer};
    unsigned uses = condition->left->uses | condition->right->uses;
    if (!(uses & USES_FIELD))
        return fault_at(fault, FAULT_BAD_VALUE, pointer, "this condition holds no unknown");
    if (!check_inside(problem, &points, pointer, fault) ||
        !choose_place(problem, &points, relation->on_boundary, condition, fault))
        return false;
    draft->two_point |= condition->place != PLACE_SIDE || condition->side != SIDE_LOW;
    if (condition->place == PLACE_POINTS) {
        condition->left = relation->left;
        condition->right = relation->right;
    }
    if (condition->place != PLACE_START && (uses & USES_NOISE))
        return fault_at(fault, FAULT_BAD_VALUE, pointer, "noise belongs in initial values only");
    if (condition->place == PLACE_START && (uses & USES_NORMAL))
        return fault_at(fault, FAULT_BAD_VALUE, pointer,
                        "a normal derivative belongs in a boundary condition");
    const Axis *axis = &problem->axes[condition->axis];
    if (condition->place == PLACE_BOUNDARY ? problem->periodic
                                           : condition->place == PLACE_SIDE && axis->periodic) {
        fault_at(fault, FAULT_EXTRA_CONDITION, pointer,
                 "%s is periodic, so it takes no boundary conditions", axis->name);
        return fault_hint(fault, "remove this condition, or remove \"periodic\"");
    }
    return true;
}

bool place_implied(Draft *draft, Condition condition) {
    Condition *longer = ARENA_NEW(&draft->scratch, Condition, draft->condition_count + 1);
    if (!longer)
        return false;
    for (size_t c = 0; c < draft->condition_count; c++)
        longer[c] = draft->conditions[c];
    longer[draft->condition_count++] = condition;
    draft->conditions = longer;
    return true;
}
