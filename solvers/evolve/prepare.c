/* Reads the rest of a request against its problem: reports, exact solutions, output and events. */
#include "solvers/base/nearest.h"
#include "solvers/evolve/places.h"
#include "solvers/evolve/plan.h"
#include "solvers/evolve/report.h"
#include "solvers/model/structure.h"

static const Expr *resolve_normals(void *context, const Expr *e) {
    const Problem *problem = *(const Problem **)context;
    const Axis *axis = &problem->axes[0];
    ExprPool *pool = problem->pool;
    if (e->op != EXPR_AT || e->index == AXIS_TIME || !(e->uses & USES_NORMAL))
        return NULL;
    double x = expr_value(pool, e->arg[1], (double[AXIS_COUNT]){0});
    for (Side side = SIDE_LOW; side < SIDE_COUNT; side++)
        if (axis_same_place(axis, x, axis_end(axis, side)))
            return expr_at(pool, structure_resolve_normals(pool, e->arg[0], side), 0, e->arg[1]);
    return NULL;
}

static bool closes_or_opens_space(void *unused, const Expr *e) {
    (void)unused;
    return e->op == EXPR_FIELD || report_is_reduction(e) ||
           ((e->op == EXPR_AT || e->op == EXPR_COORDINATE) && e->index != AXIS_TIME);
}

static bool check_is_number(const Problem *problem, const Formula *report, const Expr *e,
                            Fault *fault) {
    const Axis *axis = &problem->axes[0];
    ExprList outermost = expr_collect(problem->pool, problem->arena, structure_one(&e),
                                      closes_or_opens_space, NULL, false);
    for (size_t i = 0; problem->dimensions && i < outermost.count; i++)
        if (outermost.items[i]->op == EXPR_FIELD || outermost.items[i]->op == EXPR_COORDINATE) {
            const char *name = problem->unknowns[0].name;
            fault_at(fault, FAULT_BAD_VALUE, report->pointer,
                     "a report is one number, but this one varies with %s", axis->name);
            return fault_hint(
                fault, "read a point, as in %s(%s=%g), or reduce, as in max(%s) or integral(%s)",
                name, axis->name, (axis->from + axis->to) / 2, name, name);
        }
    if (e->uses & USES_NORMAL)
        return fault_at(fault, FAULT_BAD_VALUE, report->pointer,
                        "a normal derivative must be read on a side");
    return true;
}

static bool gather_points(Evolution *evolution, const Formula *report, const Expr *e, Places *times,
                          Fault *fault) {
    const Problem *problem = evolution->problem;
    ExprList points = structure_find(problem->pool, problem->arena, structure_one(&e), EXPR_AT);
    for (size_t i = 0; i < points.count; i++) {
        const Axis *axis = &problem->axes[points.items[i]->index];
        double position =
            expr_value(problem->pool, points.items[i]->arg[1], (double[AXIS_COUNT]){0});
        if (!axis_check_holds(axis, &position, report->pointer, fault))
            return false;
        places_add(problem->arena,
                   points.items[i]->index == AXIS_TIME ? times : &evolution->report_places,
                   position);
    }
    return true;
}

static bool read_report(Evolution *evolution, size_t index, Places *times, Fault *fault) {
    const Problem *problem = evolution->problem;
    const Formula *report = &evolution->request->reports.items[index];
    ExprParts *parts = &evolution->reports[index];
    const Expr *e = scope_read(problem->scope, report, READ_REPORT, fault);
    if (!e)
        return false;
    e = expr_rewrite(problem->pool, e, resolve_normals, &problem);
    if (!check_is_number(problem, report, e, fault) ||
        !gather_points(evolution, report, e, times, fault))
        return false;
    if (!problem_lower(problem, e, parts, fault))
        return fault_locate(fault, report->pointer, 0);
    *parts =
        (ExprParts){expr_expand(problem->pool, parts->re), expr_expand(problem->pool, parts->im)};
    return true;
}

static bool read_exact(Evolution *evolution, const Formula *formula, Fault *fault) {
    const Problem *problem = evolution->problem;
    int unknown = scope_unknown_index(problem->scope, formula->name);
    if (unknown < 0) {
        Nearest nearest = {.wanted = formula->name};
        for (size_t u = 0; u < problem->unknown_count; u++)
            nearest_offer(&nearest, problem->unknowns[u].name);
        fault_at(fault, FAULT_UNKNOWN_NAME, formula->pointer, "\"%s\" is not an unknown",
                 formula->name);
        return fault_hint(fault, "did you mean %s?", nearest.best);
    }
    const Expr *e = scope_read(problem->scope, formula, READ_DATA, fault);
    return e && (problem_lower(problem, expr_expand(problem->pool, e), &evolution->exact[unknown],
                               fault) ||
                 fault_locate(fault, formula->pointer, 0));
}

static bool read_formulas(Evolution *evolution, Places *times, Fault *fault) {
    const Request *request = evolution->request;
    evolution->reports = ARENA_NEW(evolution->arena, ExprParts, request->reports.count);
    evolution->exact = ARENA_NEW(evolution->arena, ExprParts, evolution->problem->unknown_count);
    if (evolution->arena->failed)
        return fault_no_memory(fault);
    for (size_t i = 0; i < request->reports.count; i++)
        if (!read_report(evolution, i, times, fault))
            return false;
    for (size_t i = 0; i < request->exact.count; i++)
        if (!read_exact(evolution, &request->exact.items[i], fault))
            return false;
    if (request->reports.count || request->event_count)
        places_add(evolution->arena, times, evolution->problem->axes[AXIS_TIME].to);
    return events_read(&evolution->events, evolution->problem, request, fault);
}

static bool read_output(Evolution *evolution, Places times, Fault *fault) {
    const Problem *problem = evolution->problem;
    const Request *request = evolution->request;
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        if (request->output[axis].count > request->memory / 64 / problem->variable_count)
            return fault_at(fault, FAULT_TOO_LARGE, request->output[axis].pointer,
                            "so many samples do not fit in the memory of one job");
    if (request->output[0].count) {
        evolution->output_places =
            sampling_positions(evolution->arena, &request->output[0], &problem->axes[0], fault);
        if (!evolution->output_places)
            return false;
    }
    return stations_init(&evolution->stations, problem, request, times, fault);
}

/* On a periodic axis, a constraint that holds only derivatives of an unknown leaves its mean free.
 */
static bool check_constraints(const Problem *problem, Fault *fault) {
    ExprList constraints = problem_equations(problem, problem->arena, true);
    for (size_t v = 0; problem->axes[0].periodic && v < constraints.count; v++) {
        bool fixed = !problem->variables[v].algebraic;
        const Expr *value = expr_field(problem->pool, (int)v, NULL);
        for (size_t c = 0; !fixed && c < constraints.count; c++)
            fixed = !expr_is(expr_partial(problem->pool, constraints.items[c], value), 0);
        if (!fixed)
            return fault_at(fault, FAULT_UNSUPPORTED, "/equations",
                            "a constraint that fixes %s only up to a constant is not built yet",
                            problem->variables[v].name);
    }
    return true;
}

Evolution *evolve_prepare(const Problem *problem, const Request *request, Fault *fault) {
    Evolution *evolution = ARENA_NEW(problem->arena, Evolution, 1);
    if (!evolution) {
        fault_no_memory(fault);
        return NULL;
    }
    *evolution = (Evolution){problem->arena, problem, .request = request};
    Places times = {0};
    bool ready = check_constraints(problem, fault) && read_formulas(evolution, &times, fault) &&
                 read_output(evolution, times, fault) && pins_check(evolution, fault) &&
                 expr_pool_check(problem->pool, fault) &&
                 (!problem->arena->failed || fault_no_memory(fault));
    return ready ? evolution : NULL;
}
