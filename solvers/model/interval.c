/* The conditions of a boundary-value problem. Coupled unknowns need as many as the sum of their
 * orders, and those may hold anywhere. On a grid each takes the place of an equation at an end. */
#include "solvers/model/draft.h"
#include "solvers/model/matching.h"
#include "solvers/model/singular.h"
#include "solvers/model/structure.h"
#include "solvers/model/symbol.h"

enum { HIGHEST_ORDER = 8, MOST_CONDITIONS = 1024 };

/* One real condition. */
typedef struct {
    const Condition *source;
    Side side;             /* SIDE_COUNT if it does not hold at one end */
    const Expr *at_side;   /* of plain fields, if it does */
    const Expr *at_points; /* of fields at points */
    ExprList fields;
} Demand;

typedef struct {
    Draft *draft;
    Problem *problem;
    Demand *items;
    size_t count;
    const size_t *labels;
} Demands;

typedef struct {
    const Problem *problem;
    const Expr *position; /* NULL outside all points */
} Spot;

/* Moves each point in, to the fields and the coordinate. A constant is read at the first end. */
static const Expr *push_points(void *context, const Expr *e) {
    const Spot *spot = context;
    ExprPool *pool = spot->problem->pool;
    const Axis *axis = &spot->problem->axes[0];
    if (e->op == EXPR_AT) {
        double position = e->arg[1]->value;
        axis_holds(axis, &position);
        position = axis->periodic && position == axis->to ? axis->from : position;
        return expr_rewrite(pool, e->arg[0], push_points,
                            &(Spot){spot->problem, expr_number(pool, position)});
    }
    if (e->op == EXPR_FIELD)
        return expr_at(pool, e, 0, spot->position ? spot->position : expr_number(pool, axis->from));
    return e->op == EXPR_COORDINATE && e->index == 0 ? spot->position : NULL;
}

/* Where a coordinate that stands outside the points is read: NULL if they are at several places. */
static const Expr *sole_position(Draft *draft, const Expr *e) {
    ExprList points =
        structure_find(draft->problem->pool, &draft->scratch, structure_one(&e), EXPR_AT);
    for (size_t i = 1; i < points.count; i++)
        if (points.items[i]->arg[1] != points.items[0]->arg[1])
            return NULL;
    return points.count ? points.items[0]->arg[1] : NULL;
}

static bool check_demand(const Problem *problem, const Demand *demand, Fault *fault) {
    const char *pointer = demand->source->pointer;
    if (demand->fields.count == 0)
        return fault_at(fault, FAULT_BAD_VALUE, pointer,
                        "this condition, or a part of it, holds no unknown");
    if (demand->at_points->uses & USES_NORMAL)
        return fault_at(fault, FAULT_BAD_VALUE, pointer,
                        "a normal derivative must be read at an end");
    if (demand->at_points->uses & USES_SPACE)
        return fault_at(fault, FAULT_BAD_VALUE, pointer, "%s has no one value in this condition",
                        problem->axes[0].name);
    for (size_t i = 0; i < demand->fields.count; i++) {
        const Variable *variable = &problem->variables[demand->fields.items[i]->index];
        if (demand->fields.items[i]->order[0] > variable->order[0])
            return fault_at(fault, FAULT_UNSUPPORTED, pointer,
                            "a condition may hold no higher derivative of %s than the equations do",
                            variable->name);
    }
    return true;
}

static bool add_demands(Demands *demands, const Condition *condition, Side side, Fault *fault) {
    Problem *problem = demands->problem;
    ExprPool *pool = problem->pool;
    const Expr *written = expr_binary(pool, EXPR_SUB, condition->left, condition->right);
    written = side == SIDE_COUNT ? problem_resolve_normals(problem, written)
                                 : structure_resolve_normals(pool, written, 0, side);
    ExprParts lowered;
    if (!problem_lower(problem, written, &lowered, fault))
        return fault_locate(fault, condition->pointer, 0);
    Spot spot = {problem, side == SIDE_COUNT
                              ? sole_position(demands->draft, written)
                              : expr_number(pool, axis_end(&problem->axes[0], side))};
    for (size_t part = 0; part < problem->parts; part++) {
        const Expr *residual = problem_expand(problem, parts_pick(lowered, part));
        if (part > 0 && expr_is(residual, 0))
            continue;
        Demand *demand = &demands->items[demands->count++];
        *demand = (Demand){
            condition, side, residual, expr_rewrite(pool, residual, push_points, &spot),
            structure_find(pool, &demands->draft->scratch, structure_one(&residual), EXPR_FIELD)};
        if (!check_demand(problem, demand, fault))
            return false;
    }
    return true;
}

static const Variable *subject_of(const Problem *problem, const Demand *demand) {
    return &problem->variables[demand->fields.items[0]->index];
}

/* Whether the conditions that name a side give an unknown all that it takes there. */
static bool is_served(const Demands *demands, const Variable *subject, Side side) {
    const Problem *problem = demands->problem;
    int named = 0;
    for (const Demand *demand = demands->items; demand < demands->items + demands->count;
         demand++) {
        bool holds = false;
        for (size_t i = 0; i < demand->fields.count; i++)
            holds |= problem->variables[demand->fields.items[i]->index].unknown == subject->unknown;
        named += holds && demand->side == side && demand->source->place == PLACE_SIDE;
    }
    return named > 0 && named >= (subject->order[0] + 1) / 2 * (int)problem->parts;
}

static bool gather(Demands *demands, Fault *fault) {
    const Draft *draft = demands->draft;
    const Condition *end = draft->conditions + draft->condition_count;
    for (const Condition *c = draft->conditions; c < end; c++)
        if (c->place != PLACE_BOUNDARY &&
            !add_demands(demands, c, c->place == PLACE_SIDE ? c->side : SIDE_COUNT, fault))
            return false;
    for (const Condition *c = draft->conditions; c < end; c++)
        for (Side side = SIDE_LOW; c->place == PLACE_BOUNDARY && side < SIDE_COUNT; side++) {
            size_t before = demands->count;
            if (!add_demands(demands, c, side, fault))
                return false;
            if (is_served(demands, subject_of(demands->problem, &demands->items[before]), side))
                demands->count = before;
        }
    return true;
}

/* The conditions that a variable's equation leaves open. Periodicity is all that a function needs.
 */
static int slots_of(const Problem *problem, size_t v) {
    const Variable *variable = &problem->variables[v];
    return problem->axes[0].periodic && !problem->unknowns[variable->unknown].constant
               ? 0
               : variable->order[0];
}

static size_t label_of(const Demands *demands, const Demand *demand) {
    return demands->labels[demand->fields.items[0]->index];
}

/* Of one group of coupled unknowns, in real conditions. */
typedef struct {
    int needed, given, at[SIDE_COUNT + 1];
    const Demand *last[SIDE_COUNT + 1];
    const char *name, *company;
} Tally;

static Tally take_tally(const Demands *demands, size_t label) {
    const Problem *problem = demands->problem;
    Tally tally = {.name = problem->variables[label].name, .company = ""};
    for (size_t v = 0; v < problem->variable_count; v++)
        if (demands->labels[v] == label) {
            tally.needed += slots_of(problem, v);
            if (problem->variables[v].unknown != problem->variables[label].unknown)
                tally.company = " and the unknowns coupled to it";
        }
    for (const Demand *demand = demands->items; demand < demands->items + demands->count; demand++)
        if (label_of(demands, demand) == label) {
            tally.given++;
            tally.at[demand->side]++;
            tally.last[demand->side] = demand;
        }
    return tally;
}

static bool refuse_tally(const Problem *problem, const Tally *tally, Fault *fault) {
    const Axis *axis = &problem->axes[0];
    int parts = (int)problem->parts;
    bool missing = tally->given < tally->needed;
    Side side = (tally->at[SIDE_LOW] < tally->at[SIDE_HIGH]) == missing ? SIDE_LOW : SIDE_HIGH;
    const Demand *extra = tally->last[SIDE_COUNT] ? tally->last[SIDE_COUNT] : tally->last[side];
    const char *where = arena_format(problem->arena, ": the side %s = %g has %d", axis->name,
                                     axis_end(axis, side), tally->at[side] / parts);
    fault_at(fault, missing ? FAULT_MISSING_CONDITION : FAULT_EXTRA_CONDITION,
             missing || !extra ? "/conditions" : extra->source->pointer,
             "the problem needs %d condition(s) for %s%s, and has %d%s",
             (tally->needed + parts - 1) / parts, tally->name, tally->company, tally->given / parts,
             !where           ? ""
             : axis->periodic ? ", besides periodicity"
                              : where);
    if (missing)
        return fault_hint(fault,
                          "add one such as \"%s(%s=%.15g) = 0\"; each free constant needs one too",
                          tally->name, axis->name, axis_end(axis, side));
    return fault_hint(fault, axis->periodic
                                 ? "remove this condition, or remove \"periodic\""
                                 : "remove one, or name a constant to be found in \"free\"");
}

static bool check_counts(Demands *demands, Fault *fault) {
    const Problem *problem = demands->problem;
    Arena *scratch = &demands->draft->scratch;
    ExprList residuals = {0};
    for (size_t d = 0; d < demands->count; d++)
        structure_append(scratch, &residuals, demands->items[d].at_side);
    demands->labels = symbol_components(problem, scratch, residuals);
    if (!demands->labels)
        return fault_no_memory(fault);
    for (size_t v = 0; v < problem->variable_count; v++) {
        if (problem->variables[v].order[0] > HIGHEST_ORDER)
            return fault_at(fault, FAULT_UNSUPPORTED, "/equations",
                            "in a boundary-value problem the highest order is %d", HIGHEST_ORDER);
        Tally tally = demands->labels[v] == v ? take_tally(demands, v) : (Tally){0};
        if (tally.given != tally.needed)
            return refuse_tally(problem, &tally, fault);
    }
    return true;
}

/* A variable's slots alternate between the ends; an odd one out goes to where it is wanted. */
static Side side_of_slot(const Problem *problem, size_t v, int slot, Side wanted) {
    bool odd_one = slot % 2 == 0 && slot + 1 == slots_of(problem, v);
    return odd_one ? wanted % SIDE_COUNT : (Side)(slot % 2);
}

static void offer_slots(const Demands *demands, Matching *matching, size_t d, size_t v,
                        bool any_side) {
    Side wanted = demands->items[d].side;
    for (int slot = 0; slot < slots_of(demands->problem, v); slot++)
        if (any_side || side_of_slot(demands->problem, v, slot, wanted) == wanted)
            matching_offer(matching, &demands->draft->scratch, d, v * HIGHEST_ORDER + (size_t)slot);
}

/* By choice a slot at its own end of a variable that it holds; then at either end; then any. */
static void match_slots(const Demands *demands, Matching *matching) {
    for (int round = 0; round < 3; round++)
        for (size_t d = 0; d < demands->count; d++) {
            const Demand *demand = &demands->items[d];
            if (matching->chosen[d] != UNMATCHED)
                continue;
            for (size_t i = 0; i < demand->fields.count; i++)
                offer_slots(demands, matching, d, (size_t)demand->fields.items[i]->index,
                            round > 0);
            for (size_t v = 0; round == 2 && v < demands->problem->variable_count; v++)
                if (demands->labels[v] == label_of(demands, demand))
                    offer_slots(demands, matching, d, v, true);
            matching_place(matching, d);
        }
}

static bool make_rules(const Demands *demands, Fault *fault) {
    Problem *problem = demands->problem;
    Arena *scratch = &demands->draft->scratch;
    Matching matching;
    if (!matching_init(&matching, scratch, demands->count, problem->variable_count * HIGHEST_ORDER))
        return fault_no_memory(fault);
    match_slots(demands, &matching);
    for (size_t d = 0; !scratch->failed && d < demands->count; d++) {
        const Demand *demand = &demands->items[d];
        size_t v = matching.chosen[d] / HIGHEST_ORDER;
        Side side =
            side_of_slot(problem, v, (int)(matching.chosen[d] % HIGHEST_ORDER), demand->side);
        if (!boundary_add_rule(problem,
                               (BoundaryRule){.side = side,
                                              .variable = v,
                                              .residual = side == demand->side ? demand->at_side
                                                                               : demand->at_points,
                                              .pointer = demand->source->pointer}))
            return fault_no_memory(fault);
    }
    return true;
}

bool interval_assign(Draft *draft, Fault *fault) {
    if (draft->condition_count > MOST_CONDITIONS)
        return fault_at(fault, FAULT_TOO_LARGE, "/conditions",
                        "the most conditions on an interval is %d", MOST_CONDITIONS);
    Demands demands = {draft, .problem = draft->problem};
    if (singular_add_conditions(draft))
        demands.items = ARENA_NEW(&draft->scratch, Demand, draft->condition_count * 2 * SIDE_COUNT);
    if (!demands.items)
        return fault_no_memory(fault);
    return gather(&demands, fault) && check_counts(&demands, fault) && make_rules(&demands, fault);
}
