/* Counts the conditions on each side against what the equations need. */
#include "solvers/model/sides.h"

#include "solvers/model/structure.h"
#include "solvers/model/symbol.h"

typedef struct {
    const Problem *problem;
    SideConditions conditions;
    const size_t *labels;
    const Axis *axis;
    size_t label;
    Need need[SIDE_COUNT];
    int order;
    size_t unknowns;
    SideState *ends;
} Component;

static const Variable *subject_of(const Problem *problem, const SideCondition *condition) {
    return &problem->variables[condition->fields.items[0]->index];
}

static bool stands(const Component *component, const SideCondition *condition, Side side) {
    return !condition->dropped && condition->side == side &&
           component->labels[condition->fields.items[0]->index] == component->label;
}

static bool holds_unknown(const Problem *problem, const SideCondition *condition, size_t unknown) {
    for (size_t i = 0; i < condition->fields.count; i++)
        if (problem->variables[condition->fields.items[i]->index].unknown == unknown)
            return true;
    return false;
}

static int count_given(const Component *component, Side side) {
    int given = 0;
    for (size_t c = 0; c < component->conditions.count; c++)
        given += stands(component, &component->conditions.items[c], side);
    return given;
}

/* Whether the conditions that name the side are enough for the component, or for this unknown. */
static bool gives_way(const Component *component, const SideCondition *general) {
    const Problem *problem = component->problem;
    const Variable *subject = subject_of(problem, general);
    const Need *need = &component->need[general->side];
    int named = 0;
    int own = 0;
    for (size_t c = 0; c < component->conditions.count; c++) {
        const SideCondition *other = &component->conditions.items[c];
        if (stands(component, other, general->side) && other->condition->place == PLACE_SIDE) {
            named++;
            own += holds_unknown(problem, other, subject->unknown);
        }
    }
    bool may_be_wall = need->shifts && component->unknowns > 1 && named == 0;
    return (!may_be_wall && named >= need->most + (need->movable + 1) / 2) ||
           (component->unknowns > 1 &&
            own >= sides_share(subject, component->conditions.axis) * (int)problem->parts);
}

static bool is_overruled(const Component *component, const SideCondition *general) {
    for (size_t c = 0; c < component->conditions.count; c++) {
        const SideCondition *other = &component->conditions.items[c];
        if (stands(component, other, general->side) && other->fields.count == 1 &&
            other->fields.items[0] == general->fields.items[0])
            return true;
    }
    return false;
}

/* Beside a constraint, a condition may count for another unknown than it seems to: the second one
 * on a streamfunction for the vorticity, or the velocity in that of a pressure. So what has given
 * way returns while the side is short, that of an algebraic unknown first. */
static void recall_general(const Component *component, Side side) {
    const Problem *problem = component->problem;
    int wanted = component->need[side].least + component->need[side].movable / 2;
    for (int algebraic = 1; problem->constrained && algebraic >= 0; algebraic--)
        for (size_t c = 0; c < component->conditions.count; c++) {
            SideCondition *condition = &component->conditions.items[c];
            if (condition->dropped && condition->side == side &&
                component->labels[condition->fields.items[0]->index] == component->label &&
                subject_of(problem, condition)->algebraic == algebraic &&
                count_given(component, side) < wanted)
                condition->dropped = is_overruled(component, condition);
        }
}

static bool marks_open_side(const SideCondition *condition, int axis) {
    Arena scratch = {0};
    Terms terms = structure_terms(&scratch, condition->residual);
    bool open = terms.count == 1 && terms.items[0].atom->op == EXPR_FIELD &&
                terms.items[0].atom->order[axis] == 1;
    arena_release(&scratch);
    return open;
}

/* In a first-order problem a zero slope says that waves may leave, which takes no condition. */
static void drop_open_marks(Component *component, Side side) {
    const Problem *problem = component->problem;
    if (component->order != 1 || !problem->character.hyperbolic ||
        count_given(component, side) <= component->need[side].most)
        return;
    SideState *end = &component->ends[side];
    bool marked = false;
    for (size_t c = 0; c < component->conditions.count; c++) {
        SideCondition *condition = &component->conditions.items[c];
        if (stands(component, condition, side) &&
            marks_open_side(condition, component->conditions.axis))
            marked = condition->dropped = true;
    }
    end->marked_open |= marked;
    if (marked && count_given(component, side) < component->need[side].least) {
        end->lets_in = true;
        component->need[side].least = count_given(component, side);
    }
}

/* Whether it holds once some unknown is zero, as that of a wall does. */
static bool stops_flow(ExprPool *pool, const SideCondition *condition) {
    const Expr *zero = expr_number(pool, 0);
    for (size_t i = 0; i < condition->fields.count; i++)
        if (structure_total_order(condition->fields.items[i]->order) == 0 &&
            expr_substitute(pool, condition->residual, condition->fields.items[i], zero) == zero)
            return true;
    return false;
}

/* A whole state on a side may push a shock in against the flow, and a wall turns any flow round.
 * The waves at the start then say nothing of what is needed. */
static void allow_for_shocks(Component *component, Side side) {
    Need *need = &component->need[side];
    int given = count_given(component, side);
    bool wall = false;
    if (!need->shifts || (given >= need->least && given <= need->tolerated))
        return;
    for (size_t c = 0; c < component->conditions.count; c++)
        wall |= stands(component, &component->conditions.items[c], side) &&
                stops_flow(component->problem->pool, &component->conditions.items[c]);
    if (given == (int)(component->unknowns * component->problem->parts) || (wall && given == 1)) {
        component->ends[side].weak = true;
        need->least = need->tolerated = given;
    }
}

/* The unknown that a missing condition is most likely for. */
static const char *neediest(const Component *component, Side side) {
    const Problem *problem = component->problem;
    const char *name = problem->unknowns[problem->variables[component->label].unknown].name;
    for (size_t v = problem->variable_count; v-- > 0;) {
        const Variable *variable = &problem->variables[v];
        bool bare = component->labels[v] == component->label &&
                    variable->order[component->conditions.axis] > 0;
        for (size_t c = 0; bare && c < component->conditions.count; c++)
            bare = !stands(component, &component->conditions.items[c], side) ||
                   !holds_unknown(problem, &component->conditions.items[c], variable->unknown);
        name = bare ? problem->unknowns[variable->unknown].name : name;
    }
    return name;
}

static bool refuse_missing(const Component *component, Side side, int needed, Fault *fault) {
    const Axis *axis = component->axis;
    const char *name = neediest(component, side);
    int parts = (int)component->problem->parts;
    fault_at(fault, FAULT_MISSING_CONDITION, "/conditions",
             "the side %s = %g needs %d condition(s) for %s%s, and has %d", axis->name,
             axis_end(axis, side), (needed + parts - 1) / parts, name,
             component->unknowns > 1 ? " and the unknowns coupled to it" : "",
             count_given(component, side) / parts);
    return fault_hint(fault, "add one such as \"%s(%s=%.15g) = 0\", or make %s periodic", name,
                      axis->name, axis_end(axis, side), axis->name);
}

static bool refuse_extra(const Component *component, Side side, int allowed, Fault *fault) {
    const Problem *problem = component->problem;
    const SideCondition *last = &component->conditions.items[component->conditions.count - 1];
    while (!stands(component, last, side))
        last--;
    fault_at(fault, FAULT_EXTRA_CONDITION, last->condition->pointer,
             "the side %s = %g takes %d condition(s) for %s%s, and has %d", component->axis->name,
             axis_end(component->axis, side), allowed / (int)problem->parts,
             problem->unknowns[subject_of(problem, last)->unknown].name,
             component->unknowns > 1 ? " and the unknowns coupled to it" : "",
             count_given(component, side) / (int)problem->parts);
    if (problem->steady)
        return fault_hint(fault, "remove one; if %s plays the part of time, name it t",
                          component->axis->name);
    return fault_hint(fault, allowed ? "remove one" : "nothing flows in there: remove it");
}

static bool check_component(Component *component, Fault *fault) {
    const Need *need = component->need;
    int movable = need[0].movable > need[1].movable ? need[0].movable : need[1].movable;
    int given[SIDE_COUNT];
    for (Side side = SIDE_LOW; side < SIDE_COUNT; side++) {
        for (size_t c = 0; c < component->conditions.count; c++) {
            SideCondition *condition = &component->conditions.items[c];
            if (stands(component, condition, side) && condition->condition->place == PLACE_BOUNDARY)
                condition->dropped = gives_way(component, condition);
        }
        recall_general(component, side);
        drop_open_marks(component, side);
        allow_for_shocks(component, side);
        given[side] = count_given(component, side);
    }
    for (Side side = SIDE_LOW; side < SIDE_COUNT; side++)
        if (given[side] < need[side].least)
            return refuse_missing(component, side, need[side].least, fault);
    Side fuller = given[1] - need[1].tolerated >= given[0] - need[0].tolerated;
    Side other = SIDE_HIGH - fuller;
    int surplus = given[other] > need[other].tolerated ? given[other] - need[other].tolerated : 0;
    int allowed = need[fuller].tolerated + (movable > surplus ? movable - surplus : 0);
    if (given[fuller] > allowed)
        return refuse_extra(component, fuller, allowed, fault);
    int lacking = need[0].least + need[1].least + movable - given[0] - given[1];
    return lacking <= 0 || refuse_missing(component, other, given[other] + lacking, fault);
}

static void measure_component(Component *component) {
    const Problem *problem = component->problem;
    for (size_t v = 0; v < problem->variable_count; v++) {
        const Variable *variable = &problem->variables[v];
        if (component->labels[v] != component->label)
            continue;
        component->unknowns += problem->unknowns[variable->unknown].first == v;
        if (variable->order[component->conditions.axis] > component->order)
            component->order = variable->order[component->conditions.axis];
    }
}

bool sides_check_counts(Draft *draft, SideConditions conditions, Fault *fault) {
    const Problem *problem = draft->problem;
    ExprList residuals = {ARENA_NEW(&draft->scratch, const Expr *, conditions.count), 0};
    for (size_t c = 0; residuals.items && c < conditions.count; c++)
        residuals.items[residuals.count++] = conditions.items[c].residual;
    const size_t *labels = symbol_components(problem, &draft->scratch, residuals);
    if (!labels)
        return fault_no_memory(fault);
    for (size_t v = 0; v < problem->variable_count; v++) {
        if (labels[v] != v)
            continue;
        Component component = {problem,    conditions,
                               labels,     &problem->axes[conditions.axis],
                               .label = v, .ends = draft->problem->ends[conditions.axis]};
        measure_component(&component);
        if (!symbol_count_conditions(problem, labels, v, conditions.axis, component.need, fault) ||
            !check_component(&component, fault))
            return false;
    }
    return true;
}
