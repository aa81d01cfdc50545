#include "api/spec_steady.h"

#include "api/spec_solver.h"

static bool report_constants(Task *task, Request *request, Fault *fault) {
    FormulaList constants = {0};
    FormulaList reports = request->reports;
    if (!field_read_strings(field_member(task->spec, "free"), &constants, fault))
        return false;
    Formula *all = ARENA_NEW(task->spec.arena, Formula, constants.count + reports.count);
    if (!all)
        return fault_no_memory(fault);
    request->reports = (FormulaList){all, constants.count + reports.count};
    for (size_t i = 0; i < request->reports.count; i++) {
        all[i] = i < constants.count ? constants.items[i] : reports.items[i - constants.count];
        if (i < constants.count &&
            !task_declare_value(task, all[i].name, false, all[i].pointer, fault))
            return false;
    }
    return true;
}

Steady *spec_read_steady(Task *task, const Problem *problem, Request *request, Fault *fault) {
    SolverPins pins = {0};
    const char *route = NULL;
    if (!spec_read_solver(field_member(task->spec, "method"), task->scope, ROUTE_NAMES, &route,
                          &pins.linear, fault) ||
        !report_constants(task, request, fault))
        return NULL;
    pins.has_route = route;
    while (route && ROUTE_NAMES[pins.route] != route)
        pins.route++;
    return steady_prepare(problem, request, pins, fault);
}
