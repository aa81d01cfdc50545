/* Reads the rest of a request against its problem: reports, exact solutions, output and events. */
#include "solvers/evolve/coefficients.h"
#include "solvers/evolve/jumps.h"
#include "solvers/evolve/places.h"
#include "solvers/evolve/plan.h"
#include "solvers/evolve/report.h"
#include "solvers/model/structure.h"
#include "solvers/space/noise.h"

enum { MOST_NOISE_WAVES = 1 << 22 };

/* A constant is the same everywhere, so it needs no point. */
static const Expr *place_constant(void *context, const Expr *e) {
    const Problem *problem = *(const Problem **)context;
    return e->op == EXPR_FIELD && problem->unknowns[e->index].constant
               ? expr_at(problem->pool, e, 0, expr_number(problem->pool, problem->axes[0].from))
               : NULL;
}

static bool check_is_number(const Problem *problem, const Formula *report, const Expr *e,
                            Fault *fault) {
    for (int a = 0; a < problem->dimensions; a++)
        if (report_varies_along(problem, e, a)) {
            const Axis *axis = &problem->axes[a];
            const char *name = problem->unknowns[0].name;
            fault_at(fault, FAULT_BAD_VALUE, report->pointer,
                     "a report is one number, but this one varies with %s", axis->name);
            return fault_hint(fault,
                              "fix it, as in %s(%s=%g), or reduce, as in max(%s) or integral(%s)",
                              name, axis->name, (axis->from + axis->to) / 2, name, name);
        }
    if (e->uses & USES_NOISE)
        return fault_at(fault, FAULT_BAD_VALUE, report->pointer,
                        "noise belongs in initial values only");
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
                   points.items[i]->index == AXIS_TIME
                       ? times
                       : &evolution->report_places[points.items[i]->index],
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
    e = expr_rewrite(problem->pool, problem_resolve_normals(problem, e), place_constant, &problem);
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
    int unknown = problem_find_unknown(problem, formula, fault);
    if (unknown < 0)
        return false;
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
    for (int a = 0; a < problem->dimensions; a++) {
        if (request->output[a].count == 0)
            continue;
        evolution->output_places[a] =
            sampling_positions(evolution->arena, &request->output[a], &problem->axes[a], fault);
        if (!evolution->output_places[a])
            return false;
    }
    return stations_init(&evolution->stations, problem, request, times, fault);
}

static bool check_noise(const Problem *problem, Fault *fault) {
    for (size_t v = 0; v < problem->variable_count; v++) {
        const Expr *initial = problem->variables[v].initial;
        ExprList noises = initial ? structure_find(problem->pool, problem->arena,
                                                   structure_one(&initial), EXPR_NOISE)
                                  : (ExprList){0};
        for (size_t i = 0; i < noises.count; i++)
            if (noise_waves(noises.items[i], problem) > MOST_NOISE_WAVES)
                return fault_at(fault, FAULT_TOO_LARGE, "/conditions",
                                "the length of random_smooth is too short for this domain");
    }
    return true;
}

Evolution *evolution_read(const Problem *problem, const Request *request, Fault *fault) {
    Evolution *evolution = ARENA_NEW(problem->arena, Evolution, 1);
    if (!evolution) {
        fault_no_memory(fault);
        return NULL;
    }
    *evolution = (Evolution){problem->arena, problem, .request = request};
    Places times = {0};
    bool ready = check_noise(problem, fault) && read_formulas(evolution, &times, fault) &&
                 read_output(evolution, times, fault) &&
                 (!request->coefficients || coefficients_check(problem, fault)) &&
                 jumps_prepare(evolution, fault) && expr_pool_check(problem->pool, fault) &&
                 (!problem->arena->failed || fault_no_memory(fault));
    return ready ? evolution : NULL;
}

Evolution *evolve_prepare(const Problem *problem, const Request *request, Fault *fault) {
    Evolution *evolution = evolution_read(problem, request, fault);
    bool ready = evolution && pins_check(evolution, fault) &&
                 expr_pool_check(problem->pool, fault) &&
                 (!problem->arena->failed || fault_no_memory(fault));
    return ready ? evolution : NULL;
}
