/* Equations, domain, conditions and parameters. */
#include "api/spec.h"

#include "api/data_functions.h"
#include "solvers/base/nearest.h"

#include <string.h>

static bool read_interval(Field field, Interval *interval, Fault *fault) {
    if (!cJSON_IsArray(field.json) || field_length(field) != 2)
        return field_refuse(field, "[from, to]", fault);
    *interval = (Interval){.name = field.json->string, .pointer = field.pointer};
    Field end = {0};
    for (size_t i = 0; field_next(field, &end, &i);)
        if (!field_read_formula(end, i ? &interval->to : &interval->from, fault))
            return false;
    return true;
}

static bool refuse_coordinate(const char *pointer, FaultCode code, const Nearest *nearest,
                              Fault *fault) {
    fault_at(fault, code, pointer, "\"%s\" is not a coordinate of the domain", nearest->wanted);
    return nearest->best && fault_hint(fault, "did you mean \"%s\"?", nearest->best);
}

static bool mark_periodic(const Formula *name, Interval *domain, size_t count, Fault *fault) {
    Nearest nearest = {.wanted = name->name};
    for (size_t i = 0; i < count; i++) {
        if (strcmp(domain[i].name, name->name) == 0)
            return domain[i].periodic = true;
        if (strcmp(domain[i].name, "t") != 0)
            nearest_offer(&nearest, domain[i].name);
    }
    return refuse_coordinate(name->pointer, FAULT_BAD_VALUE, &nearest, fault);
}

bool spec_read_periodic(Field spec, Interval *domain, size_t count, Fault *fault) {
    FormulaList periodic;
    if (!field_read_strings(field_member(spec, "periodic"), &periodic, fault))
        return false;
    for (size_t i = 0; i < periodic.count; i++)
        if (!mark_periodic(&periodic.items[i], domain, count, fault))
            return false;
    return true;
}

bool spec_read_domain(Field spec, Statement *statement, Fault *fault) {
    Field field = field_member(spec, "domain");
    if (!field.json && field_member(spec, "about").json) /* ordinary equations, at one state */
        return true;
    if (!field_require(field, "\"domain\": {\"t\": [0, 1]}", fault) ||
        !field_check_object(field, fault))
        return false;
    if (field_length(field) > AXIS_COUNT)
        return field_refuse(field, "time and at most three more coordinates", fault);
    Interval *domain = ARENA_NEW(spec.arena, Interval, AXIS_COUNT);
    if (!domain)
        return fault_no_memory(fault);
    statement->domain = domain;
    statement->domain_count = field_length(field);
    Field item = {0};
    for (size_t i = 0; field_next(field, &item, &i);)
        if (!read_interval(item, &domain[i], fault))
            return false;
    return spec_read_periodic(spec, domain, statement->domain_count, fault);
}

bool spec_read_statement(const Task *task, Statement *statement, Fault *fault) {
    Field spec = task->spec;
    Field equations = field_member(spec, "equations");
    *statement = (Statement){.declarations = {.longest_formula = task->limits->formula_bytes,
                                              .deepest_formula = task->limits->formula_depth}};
    Declarations *declared = &statement->declarations;
    if (!field_require(equations, "\"equations\": [\"y' = -y\"]", fault) ||
        !field_read_strings(equations, &declared->equations, fault) ||
        (declared->equations.count == 0 &&
         !field_refuse(equations, "one or more equations", fault)) ||
        !spec_read_domain(spec, statement, fault) ||
        !field_read_strings(field_member(spec, "conditions"), &declared->conditions, fault) ||
        !field_read_strings(field_member(spec, "unknowns"), &declared->unknowns, fault) ||
        !field_read_named(field_member(spec, "parameters"), &declared->parameters, fault) ||
        !field_read_strings(field_member(spec, "free"), &declared->constants, fault) ||
        !field_read_named(field_member(spec, "guess"), &statement->guess, fault) ||
        !field_read_named(field_member(spec, "manufactured"), &statement->manufactured, fault))
        return false;
    return spec_read_jacobian(field_member(spec, "method"), &declared->jacobian, fault) &&
           data_declare(task, declared, fault);
}

bool spec_read_problem(Task *task, FormulaList complex_elsewhere, Problem *problem, Fault *fault) {
    Statement statement;
    if (!spec_read_statement(task, &statement, fault) ||
        !problem_build(task->spec.arena, &statement, complex_elsewhere, problem, fault))
        return false;
    task->scope = problem->scope;
    task->problem = problem;
    return true;
}

bool spec_find_axis(Field keyed, const Problem *problem, int *axis, Fault *fault) {
    Nearest nearest = {.wanted = keyed.json->string};
    for (*axis = 0; *axis < AXIS_COUNT; ++*axis) {
        const char *name = problem->axes[*axis].name;
        if (name && strcmp(name, nearest.wanted) == 0)
            return true;
        if (name)
            nearest_offer(&nearest, name);
    }
    return refuse_coordinate(keyed.pointer, FAULT_UNKNOWN_FIELD, &nearest, fault);
}
