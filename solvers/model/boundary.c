/* Turns boundary conditions into rules: each takes over the outermost free node of one variable. */
#include "solvers/model/matching.h"
#include "solvers/model/sides.h"
#include "solvers/model/singular.h"
#include "solvers/model/structure.h"

enum { HIGHEST_BOUNDED_ORDER = 4, DEEPEST = 4, MOST_CONDITIONS = 4096 };

static bool lower_part(const Problem *problem, const Expr *written, size_t part,
                       const Expr **residual, Fault *fault) {
    ExprParts lowered;
    if (!problem_lower(problem, written, &lowered, fault))
        return false;
    *residual = expr_expand(problem->pool, parts_pick(lowered, part));
    return true;
}

static bool add_on_side(Draft *draft, const Condition *condition, Side side, SideConditions *list,
                        Fault *fault) {
    ExprPool *pool = draft->problem->pool;
    const Expr *written = expr_binary(pool, EXPR_SUB, condition->left, condition->right);
    written = structure_resolve_normals(pool, written, list->axis, side);
    for (size_t part = 0; part < draft->problem->parts; part++) {
        SideCondition one = {
            .condition = condition, .side = side, .part = part, .written = written};
        if (!lower_part(draft->problem, written, part, &one.residual, fault))
            return fault_locate(fault, condition->pointer, 0);
        one.fields =
            structure_find(pool, &draft->scratch, structure_one(&one.residual), EXPR_FIELD);
        if (one.fields.count)
            list->items[list->count++] = one;
        else if (!expr_is(one.residual, 0))
            return fault_at(fault, FAULT_BAD_VALUE, condition->pointer,
                            "this condition, or a part of it, holds no unknown");
    }
    return true;
}

static bool gather(Draft *draft, SideConditions *list, Fault *fault) {
    if (draft->condition_count > MOST_CONDITIONS)
        return fault_at(fault, FAULT_TOO_LARGE, "/conditions", "the most conditions in space is %d",
                        MOST_CONDITIONS);
    list->items =
        ARENA_NEW(&draft->scratch, SideCondition, draft->condition_count * 2 * SIDE_COUNT);
    if (!list->items)
        return fault_no_memory(fault);
    for (size_t c = 0; c < draft->condition_count; c++)
        for (Side side = SIDE_LOW; side < SIDE_COUNT; side++) {
            const Condition *condition = &draft->conditions[c];
            bool here = condition->place == PLACE_BOUNDARY ||
                        (condition->place == PLACE_SIDE && condition->axis == list->axis &&
                         condition->side == side);
            if (here && !add_on_side(draft, condition, side, list, fault))
                return false;
        }
    return true;
}

/* The variable for the value of the same unknown and part. */
static size_t value_variable(const Problem *problem, size_t v) {
    return v - (size_t)problem->variables[v].time_order * problem->parts;
}

bool boundary_add_rule(Problem *problem, BoundaryRule rule) {
    for (size_t r = 0; r < problem->rule_count; r++)
        rule.depth += problem->rules[r].axis == rule.axis && problem->rules[r].side == rule.side &&
                      problem->rules[r].variable == rule.variable;
    BoundaryRule *rules =
        arena_extend(problem->arena, problem->rules, problem->rule_count, sizeof rule);
    if (!rules)
        return false;
    rules[problem->rule_count++] = rule;
    problem->rules = rules;
    return true;
}

static bool only_variables(Draft *draft, const Expr *written) {
    const Problem *problem = draft->problem;
    ExprList fields =
        structure_find(problem->pool, &draft->scratch, structure_one(&written), EXPR_FIELD);
    for (size_t i = 0; i < fields.count; i++)
        if (fields.items[i]->order[AXIS_TIME] >= problem->unknowns[fields.items[i]->index].members)
            return false;
    return true;
}

/* A condition binds the highest time derivative that it holds, and its own time derivatives bind
 * the higher ones. */
static bool make_rules(Draft *draft, int axis, const SideCondition *condition, size_t value,
                       Fault *fault) {
    Problem *problem = draft->problem;
    BoundaryRule rule = {axis, condition->side,     value,
                         0,    condition->residual, .pointer = condition->condition->pointer};
    for (size_t i = 0; i < condition->fields.count; i++) {
        size_t v = (size_t)condition->fields.items[i]->index;
        rule.variable =
            value_variable(problem, v) == value && v > rule.variable ? v : rule.variable;
    }
    const Unknown *unknown = &problem->unknowns[problem->variables[value].unknown];
    const Expr *written = condition->written;
    while (boundary_add_rule(problem, rule)) {
        rule.variable += problem->parts;
        rule.derived = true;
        if (rule.variable >= unknown->first + unknown->members * problem->parts)
            return true;
        bool jumps = structure_jumps_in_time(problem->pool, written);
        written = expr_diff(problem->pool, written, AXIS_TIME);
        if (jumps || !only_variables(draft, written))
            return problem->variables[rule.variable].order[axis] == 0 ||
                   fault_at(fault, FAULT_UNSUPPORTED, rule.pointer,
                            "%s needs the time derivative of this condition, which has none",
                            problem->variables[rule.variable].name);
        if (!lower_part(problem, written, condition->part, &rule.residual, fault))
            return fault_locate(fault, rule.pointer, 0);
    }
    return fault_no_memory(fault);
}

/* A slot is a side, a depth and a variable. Deeper ones open only when the outer ones are not
 * enough. */
static bool match_slots(Draft *draft, SideConditions list, Matching *matching, Fault *fault) {
    const Problem *problem = draft->problem;
    size_t n = problem->variable_count;
    if (!matching_init(matching, &draft->scratch, list.count, n * DEEPEST * SIDE_COUNT))
        return fault_no_memory(fault);
    for (size_t depth = 0; depth < DEEPEST; depth++)
        for (size_t c = 0; c < list.count; c++) {
            const SideCondition *condition = &list.items[c];
            if (condition->dropped || matching->chosen[c] != UNMATCHED)
                continue;
            for (int differentiated = 1; differentiated >= 0; differentiated--)
                for (size_t i = 0; i < condition->fields.count; i++) {
                    size_t v = value_variable(problem, (size_t)condition->fields.items[i]->index);
                    if ((problem->variables[v].order[list.axis] > 0) == differentiated)
                        matching_offer(matching, &draft->scratch, c,
                                       (depth * SIDE_COUNT + condition->side) * n + v);
                }
            if (!matching_place(matching, c) && depth + 1 == DEEPEST)
                return fault_at(fault, FAULT_EXTRA_CONDITION, condition->condition->pointer,
                                "this side has too many conditions on one unknown");
        }
    return true;
}

static bool diffuses(const Problem *problem, size_t v, int axis) {
    uint8_t order[AXIS_COUNT] = {0};
    order[axis] = 2;
    const Expr *equation = expr_expand(problem->pool, problem->variables[v].equation);
    return !expr_is(expr_partial(problem->pool, equation, expr_field(problem->pool, (int)v, order)),
                    0);
}

static bool is_bare(const Problem *problem, const BoundaryRule *rule, const Matching *matching,
                    size_t v) {
    return matching->holder[rule->side * problem->variable_count + v] == UNMATCHED &&
           problem->variables[v].time_order == 0 && diffuses(problem, v, rule->axis);
}

/* A streamfunction with two conditions on a side, and a vorticity with none, say. The first gives
 * up its equation on two rows of nodes, where that then gives the second its values. */
static bool can_lend(const Problem *problem, const BoundaryRule *rule, size_t v) {
    const Variable *crowded = &problem->variables[rule->variable];
    const Expr *value = expr_field(problem->pool, (int)v, NULL);
    return crowded->algebraic && rule->depth == 1 &&
           (!problem->steady || problem->dimensions > 1) &&
           problem->variables[v].order[rule->axis] == 2 &&
           !expr_is(expr_partial(problem->pool, crowded->equation, value), 0);
}

static bool lend(Problem *problem, BoundaryRule rule, size_t v) {
    BoundaryRule lent = {rule.axis,
                         rule.side,
                         v,
                         0,
                         problem->variables[rule.variable].equation,
                         rule.pointer,
                         .derived = true,
                         .is_lent = true};
    bool added = true;
    for (size_t depth = 0; added && depth <= rule.depth; depth++)
        added = boundary_add_rule(problem, lent);
    return added;
}

/* The count for a coupled system can be right while one unknown has the conditions of another. */
static bool check_spread(Problem *problem, const BoundaryRule *rule, const Matching *matching,
                         Fault *fault) {
    const Variable *crowded = &problem->variables[rule->variable];
    const Axis *axis = &problem->axes[rule->axis];
    if ((int)rule->depth < sides_share(crowded, rule->axis))
        return true;
    for (size_t v = 0; v < problem->variable_count; v++)
        if (is_bare(problem, rule, matching, v) && can_lend(problem, rule, v))
            return lend(problem, *rule, v) || fault_no_memory(fault);
    for (size_t v = 0; (crowded->algebraic || !problem->constrained) && v < problem->variable_count;
         v++) {
        const Variable *bare = &problem->variables[v];
        if (!is_bare(problem, rule, matching, v))
            continue;
        fault_at(fault, crowded->algebraic ? FAULT_UNSUPPORTED : FAULT_MISSING_CONDITION,
                 "/conditions",
                 "%s has no condition at %s = %g, and %s has more than its own equation takes",
                 bare->name, axis->name, axis_end(axis, rule->side), crowded->name);
        return fault_hint(
            fault, "give each unknown its own conditions%s",
            problem->steady ? ", or eliminate one to leave an equation of fourth order" : "");
    }
    return true;
}

static bool assign_axis(Draft *draft, int axis, Fault *fault) {
    Problem *problem = draft->problem;
    if (problem->order[axis] > HIGHEST_BOUNDED_ORDER)
        return fault_at(fault, FAULT_UNSUPPORTED, "/equations",
                        "along a bounded axis the highest order is %d", HIGHEST_BOUNDED_ORDER);
    SideConditions list = {.axis = axis};
    Matching matching;
    size_t first = problem->rule_count;
    if (!gather(draft, &list, fault) || !sides_check_counts(draft, list, fault) ||
        !match_slots(draft, list, &matching, fault))
        return false;
    for (size_t c = 0; c < list.count; c++)
        if (!list.items[c].dropped &&
            !make_rules(draft, axis, &list.items[c], matching.chosen[c] % problem->variable_count,
                        fault))
            return false;
    for (size_t r = first, written = problem->rule_count; r < written; r++)
        if (!check_spread(problem, &problem->rules[r], &matching, fault))
            return false;
    return true;
}

bool boundary_assign(Draft *draft, Fault *fault) {
    const Problem *problem = draft->problem;
    if (!singular_add_conditions(draft))
        return fault_no_memory(fault);
    for (int axis = 0; axis < problem->dimensions && !problem->character.ill_posed; axis++)
        if (!problem->axes[axis].periodic && !assign_axis(draft, axis, fault))
            return false;
    return true;
}
