/* kind: "solve". */
#include "api/spec_output.h"
#include "api/spec_steady.h"

#include <string.h>

enum { MOST_EVENTS = 1000 };

static const char *const FIELDS[] = {SPEC_STATEMENT_FIELDS,
                                     "mesh",
                                     "guess",
                                     "free",
                                     "events",
                                     "method",
                                     "tolerance",
                                     "estimate",
                                     "output",
                                     "report",
                                     "exact",
                                     "refine",
                                     "manufactured",
                                     KIND_COMMON_FIELDS,
                                     NULL};
static const char *const PLANNED_FIELDS[] = {"sweep", NULL};

typedef struct {
    Problem problem;
    Request request;
    Evolution *evolution;
    Steady *steady; /* instead */
} Solve;

static bool read_event(Task *task, Field field, EventSpec *event, Fault *fault) {
    static const char *const KEYS[] = {"name", "when", "direction", "stop", "set", NULL};
    static const char *const DIRECTIONS[] = {"down", "both", "up", NULL};
    Field name = field_member(field, "name");
    Field when = field_member(field, "when");
    size_t direction = 1;
    event->when.pointer = when.pointer;
    if (!field_check_keys(field, KEYS, NULL, fault) ||
        !field_require(name, "\"name\": \"ground\"", fault) ||
        !field_read_text(name, &event->name, fault) ||
        !field_require(when, "\"when\": \"y = 0\"", fault) ||
        !field_read_text(when, &event->when.text, fault) ||
        !field_read_choice(field_member(field, "direction"), DIRECTIONS, NULL, &direction, fault) ||
        !field_read_flag(field_member(field, "stop"), &event->stop, fault) ||
        !field_read_named(field_member(field, "set"), &event->sets, fault))
        return false;
    event->direction = (int)direction - 1;
    if (event->stop && event->sets.count)
        return fault_at(fault, FAULT_BAD_VALUE, field.pointer,
                        "an event stops, or sets and goes on, but not both");
    return task_declare_value(task, event->name, true, name.pointer, fault);
}

/* Gathers what the events set, since a complex value there makes the problem complex. */
static bool read_events(Task *task, Request *request, FormulaList *sets, Fault *fault) {
    Field field = field_member(task->spec, "events");
    if (field.json && !cJSON_IsArray(field.json))
        return field_refuse(field, "a list of objects", fault);
    request->event_count = field_length(field);
    if (request->event_count > MOST_EVENTS)
        return fault_at(fault, FAULT_TOO_LARGE, field.pointer, "a job has at most %d events",
                        MOST_EVENTS);
    EventSpec *events = ARENA_NEW(field.arena, EventSpec, request->event_count);
    Formula *all = NULL;
    Field item = {0};
    request->events = events;
    for (size_t i = 0; events && field_next(field, &item, &i);) {
        if (!read_event(task, item, &events[i], fault))
            return false;
        for (size_t s = 0; s < events[i].sets.count; s++) {
            all = arena_extend(field.arena, all, sets->count, sizeof *all);
            if (!all)
                return fault_no_memory(fault);
            all[sets->count++] = events[i].sets.items[s];
        }
    }
    sets->items = all;
    return events || fault_no_memory(fault);
}

static bool read_solve(Task *task, Fault *fault) {
    Field spec = task->spec;
    Field tolerance = field_member(spec, "tolerance");
    Solve *solve = task->work = ARENA_NEW(spec.arena, Solve, 1);
    if (!solve)
        return fault_no_memory(fault);
    Request *request = &solve->request;
    *request = (Request){
        .tolerance = KIND_DEFAULT_TOLERANCE, .estimate = true, .memory = task->limits->job_memory};
    FormulaList sets = {0};
    if (!spec_read_reports(task, request, fault) || !read_events(task, request, &sets, fault) ||
        !spec_read_problem(task, sets, &solve->problem, fault) ||
        !spec_read_method(field_member(spec, "method"), &solve->problem, &request->pins, fault) ||
        !field_read_positive(tolerance, task->scope, &request->tolerance, fault) ||
        !field_read_flag(field_member(spec, "estimate"), &request->estimate, fault) ||
        !spec_read_solution_output(field_member(spec, "output"), &solve->problem, request, fault) ||
        !field_read_named(
            field_member(spec, field_member(spec, "exact").json ? "exact" : "manufactured"),
            &request->exact, fault))
        return false;
    if (request->tolerance >= 1)
        return field_refuse(tolerance, "below 1, since it is relative to the size of the solution",
                            fault);
    request->has_tolerance = tolerance.json;
    task->tolerance_counts = tolerance.json && request->estimate;
    if (solve->problem.steady)
        solve->steady = spec_read_steady(task, &solve->problem, request, fault);
    else
        solve->evolution = evolve_prepare(&solve->problem, request, fault);
    return solve->steady || solve->evolution;
}

static bool run_solve(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    const Solve *solve = task->work;
    return solve->steady ? steady_solve(solve->steady, monitor, answer, fault)
                         : evolve_solve(solve->evolution, monitor, answer, fault);
}

const Kind KIND_SOLVE = {.name = "solve",
                         .summary = "Initial-value, boundary-value and elliptic problems, on a box "
                                    "in up to three dimensions or on a mesh",
                         .fields = FIELDS,
                         .planned_fields = PLANNED_FIELDS,
                         .read = read_solve,
                         .solve = run_solve};
