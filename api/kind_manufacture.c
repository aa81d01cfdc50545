/* kind: "manufacture". */
#include "api/kind.h"
#include "solvers/model/sources.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_NAMES = 1000 }; /* of equations, of unknowns and of parameters */

static const char *const FIELDS[] = {"equations", "manufactured",     "parameters", "domain",
                                     "at",        KIND_COMMON_FIELDS, NULL};
static const char *const PLANNED_FIELDS[] = {"data", NULL};

typedef struct {
    Sources sources;
    bool has_point;
    double point[AXIS_COUNT];
} Manufacture;

/* Of a domain or a point, only the names count here. */
static bool declare_coordinates(Field named, Declarations *declared, Fault *fault) {
    int space = 0;
    Field item = {0};
    for (size_t k = 0; field_next(named, &item, &k);) {
        bool is_time = strcmp(item.json->string, "t") == 0;
        if (!is_time && space == AXIS_SPACE_COUNT)
            return field_refuse(named, "time and at most three more coordinates", fault);
        declared->coordinates[is_time ? AXIS_TIME : space++] =
            (Formula){item.json->string, .pointer = item.pointer};
    }
    return true;
}

static bool read_point(Field at, Manufacture *work, Fault *fault) {
    const char *names[AXIS_COUNT + 1] = {NULL};
    size_t count = 0;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        const char *name = work->sources.coordinates[axis];
        if (!name)
            continue;
        names[count++] = name;
        Field position = field_member(at, name);
        if (!field_require(position, "\"at\": {\"x\": 0.3, \"t\": 0}, with every coordinate",
                           fault) ||
            !field_read_number(position, work->sources.scope, &work->point[axis], fault))
            return false;
    }
    return field_check_keys(at, names, NULL, fault);
}

static bool check_count(Field field, FormulaList list, size_t least, Fault *fault) {
    return (list.count >= least && list.count <= MOST_NAMES) ||
           fault_at(fault, list.count ? FAULT_TOO_LARGE : FAULT_BAD_VALUE, field.pointer,
                    "%s must have from %zu to %d entries", field.pointer + 1, least, MOST_NAMES);
}

static bool read_formulas(Field spec, Declarations *declared, FormulaList *solutions,
                          Fault *fault) {
    Field equations = field_member(spec, "equations");
    Field manufactured = field_member(spec, "manufactured");
    Field parameters = field_member(spec, "parameters");
    return field_require(equations, "\"equations\": [\"u_t = u_xx\"]", fault) &&
           field_read_strings(equations, &declared->equations, fault) &&
           check_count(equations, declared->equations, 1, fault) &&
           field_require(manufactured, "\"manufactured\": {\"u\": \"sin(x)*cos(t)\"}", fault) &&
           field_read_named(manufactured, solutions, fault) &&
           check_count(manufactured, *solutions, 1, fault) &&
           field_read_named(parameters, &declared->parameters, fault) &&
           check_count(parameters, declared->parameters, 0, fault);
}

/* The order of keys is no part of a spec, so it may not show in the answer. */
static int compare_names(const void *a, const void *b) {
    return strcmp(((const Formula *)a)->name, ((const Formula *)b)->name);
}

static bool read_manufacture(Task *task, Fault *fault) {
    Field domain = field_member(task->spec, "domain");
    Field at = field_member(task->spec, "at");
    Declarations declared = {.longest_formula = task->limits->formula_bytes,
                             .deepest_formula = task->limits->formula_depth};
    FormulaList solutions = {0};
    Manufacture *work = task->work = ARENA_NEW(task->spec.arena, Manufacture, 1);
    if (!work)
        return fault_no_memory(fault);
    if (!read_formulas(task->spec, &declared, &solutions, fault) ||
        !field_check_object(domain, fault) || !field_check_object(at, fault) ||
        !declare_coordinates(field_length(domain) ? domain : at, &declared, fault))
        return false;
    qsort((Formula *)solutions.items, solutions.count, sizeof(Formula), compare_names);
    if (!sources_derive(task->spec.arena, declared, solutions, !field_length(domain),
                        &work->sources, fault))
        return false;
    task->scope = work->sources.scope;
    work->has_point = at.json;
    return task_declare_value(task, "sources", true, "", fault) &&
           (!at.json || (read_point(at, work, fault) &&
                         task_declare_value(task, "source_values", true, "", fault))) &&
           task_declare_value(task, "code", false, "", fault);
}

static bool run_manufacture(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    (void)monitor;
    const Manufacture *work = task->work;
    return sources_answer(&work->sources, work->has_point ? work->point : NULL, answer, fault);
}

const Kind KIND_MANUFACTURE = {
    .name = "manufacture",
    .summary =
        "Source terms that make chosen formulas the solution, as formulas, C, Python and Fortran",
    .fields = FIELDS,
    .planned_fields = PLANNED_FIELDS,
    .read = read_manufacture,
    .solve = run_manufacture};
