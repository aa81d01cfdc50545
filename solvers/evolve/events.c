#include "solvers/evolve/events.h"

#include "solvers/model/structure.h"

/* Each switch costs a search in every step, so a large system does without. */
enum { MOST_SWITCHES = 192 };

static bool lower(const Problem *problem, const Expr *e, const Formula *source, ExprParts *parts,
                  Fault *fault) {
    return problem_lower(problem, e, parts, fault) || fault_locate(fault, source->pointer, 0);
}

static const Expr *read_function(const Problem *problem, const Formula *when, Fault *fault) {
    Relation relation;
    ExprParts parts;
    if (!scope_read_relation(problem->scope, when, READ_EQUATION, &relation, fault) ||
        !lower(problem, expr_binary(problem->pool, EXPR_SUB, relation.left, relation.right), when,
               &parts, fault))
        return NULL;
    if (!expr_is(parts.im, 0)) {
        fault_at(fault, FAULT_BAD_VALUE, when->pointer, "the two sides of an event must be real");
        fault_hint(fault, "use real(), imag() or abs()");
        return NULL;
    }
    if (!(parts.re->uses & (USES_FIELD | USES_TIME))) {
        fault_at(fault, FAULT_BAD_VALUE, when->pointer,
                 "this event depends on nothing that changes");
        return NULL;
    }
    return parts.re;
}

static bool read_target(const Problem *problem, const Formula *set, size_t *variable,
                        Fault *fault) {
    Formula key = {.text = set->name, .pointer = set->pointer};
    const Expr *target = scope_read(problem->scope, &key, READ_EQUATION, fault);
    if (!target)
        return false;
    if (target->op != EXPR_FIELD ||
        target->order[AXIS_TIME] >= problem->unknowns[target->index].time_order) {
        fault_at(fault, FAULT_BAD_VALUE, set->pointer, "\"%s\" is not a part of the state",
                 set->name);
        return fault_hint(fault, "an event sets what needs an initial value; for a switch, add an "
                                 "unknown s with s' = 0");
    }
    *variable = problem->unknowns[target->index].first + target->order[AXIS_TIME] * problem->parts;
    return true;
}

static bool read_reset(const Problem *problem, FormulaList sets, Reset *reset, Fault *fault) {
    Arena *arena = problem->arena;
    size_t most = sets.count * problem->parts;
    ExprList values = {ARENA_NEW(arena, const Expr *, most), most};
    *reset = (Reset){.variable = ARENA_NEW(arena, size_t, most),
                     .value = ARENA_NEW(arena, double, most)};
    ExprList fields = problem_fields(problem, arena);
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t i = 0; i < sets.count; i++) {
        size_t variable = 0;
        ExprParts parts;
        const Expr *e = read_target(problem, &sets.items[i], &variable, fault)
                            ? scope_read(problem->scope, &sets.items[i], READ_EQUATION, fault)
                            : NULL;
        if (!e || !lower(problem, e, &sets.items[i], &parts, fault))
            return false;
        for (size_t part = 0; part < problem->parts; part++) {
            reset->variable[reset->count] = variable + part;
            values.items[reset->count++] = parts_pick(parts, part);
        }
    }
    reset->kernel = scalar_kernel_compile(arena, problem->pool, values, fields, fault);
    return reset->kernel;
}

/* In space, those that the values at one node decide. */
static ExprList list_switches(const Problem *problem) {
    ExprList all =
        features_switches(problem->arena, problem->pool, problem_formulas(problem, problem->arena));
    ExprList kept = {all.items, 0};
    for (size_t s = 0; s < all.count; s++)
        if (problem->dimensions == 0 ||
            (!(all.items[s]->uses & USES_SPACE) &&
             structure_order(problem->pool, all.items[s], ALL_SPACE) == 0 &&
             !(all.items[s]->uses & USES_DIFF)))
            kept.items[kept.count++] = all.items[s];
    return kept;
}

bool events_read(Events *events, const Problem *problem, const Request *request, Fault *fault) {
    Arena *arena = problem->arena;
    *events = (Events){0};
    if (problem->dimensions > 0 && request->event_count)
        return fault_at(fault, FAULT_UNSUPPORTED, "/events",
                        "events are built for ordinary differential equations only");
    ExprList switches = problem->steady ? (ExprList){0} : list_switches(problem);
    *events =
        (Events){.rules = ARENA_NEW(arena, EventRule, request->event_count),
                 .resets = ARENA_NEW(arena, Reset, request->event_count),
                 .count = request->event_count,
                 .switch_count = switches.count <= MOST_SWITCHES ? switches.count : MOST_SWITCHES,
                 .unwatched = switches.count > MOST_SWITCHES};
    ExprList functions = {ARENA_NEW(arena, const Expr *, events->count + events->switch_count), 0};
    ExprList fields = problem_fields(problem, arena);
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t e = 0; e < events->count; e++) {
        const EventSpec *spec = &request->events[e];
        events->rules[e] =
            (EventRule){spec->name, spec->direction, spec->stop, spec->sets.count > 0};
        functions.items[functions.count] = read_function(problem, &spec->when, fault);
        if (!functions.items[functions.count++] ||
            (spec->sets.count && !read_reset(problem, spec->sets, &events->resets[e], fault)))
            return false;
    }
    for (size_t s = 0; s < events->switch_count && s < switches.count; s++)
        functions.items[functions.count++] = switches.items[s];
    if (functions.count)
        events->functions = scalar_kernel_compile(arena, problem->pool, functions, fields, fault);
    return functions.count == 0 || events->functions;
}

void events_apply(const Events *events, size_t event, double t, double *state) {
    const Reset *reset = &events->resets[event];
    if (reset->kernel)
        scalar_kernel_run(reset->kernel, t, state, reset->value);
    for (size_t i = 0; i < reset->count; i++)
        state[reset->variable[i]] = reset->value[i];
}
