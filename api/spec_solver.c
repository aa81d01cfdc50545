#include "api/spec_solver.h"

static const struct {
    const char *field;
    unsigned flag;
    const char *example; /* of a solver that takes it */
} OPTIONS[] = {{"pivoting", LINEAR_PIVOTS, "lu"},
               {"omega", LINEAR_RELAXES, "sor"},
               {"preconditioner", LINEAR_PRECONDITIONS, "gmres"},
               {"solver_rtol", LINEAR_ITERATES, "gmres"},
               {"max_iterations", LINEAR_ITERATES, "gmres"}};

enum { OPTION_COUNT = sizeof OPTIONS / sizeof *OPTIONS };

static bool read_name(Field field, const char *const *others, const char **other,
                      LinearOptions *options, Fault *fault) {
    size_t own = linear_method_count(), count = own, index = 0;
    while (others && others[count - own])
        count++;
    const char **names = ARENA_NEW(field.arena, const char *, count + 1);
    if (!names)
        return fault_no_memory(fault);
    for (size_t i = 0; i < count; i++)
        names[i] = i < own ? linear_method_at(i)->name : others[i - own];
    if (!field_read_choice(field, names, NULL, &index, fault))
        return false;
    options->method = field.json && index < own ? linear_method_at(index) : NULL;
    *other = index < own ? NULL : names[index];
    return true;
}

/* `pivoting` and `omega` each belong to one solver, and so choose it where none is named. */
static bool check_options(Field method, bool named, LinearOptions *options, Fault *fault) {
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        Field option = field_member(method, OPTIONS[i].field);
        if (option.json && !named && !options->method &&
            OPTIONS[i].flag & (LINEAR_PIVOTS | LINEAR_RELAXES))
            options->method = linear_method_find(OPTIONS[i].example);
        if (option.json && !(options->method && options->method->options & OPTIONS[i].flag)) {
            fault_at(fault, FAULT_BAD_VALUE, option.pointer, "%s is an option of another solver",
                     OPTIONS[i].field);
            return fault_hint(fault, "leave it out, or write, for example, \"solver\": \"%s\"",
                              OPTIONS[i].example);
        }
    }
    return true;
}

static bool read_preconditioner(Field field, LinearOptions *options, Fault *fault) {
    const char **names = ARENA_NEW(field.arena, const char *, preconditioner_count() + 1);
    if (!names)
        return fault_no_memory(fault);
    for (size_t i = 0; i < preconditioner_count(); i++)
        names[i] = preconditioner_at(i)->name;
    size_t index = 0;
    bool read = field_read_choice(field, names, NULL, &index, fault);
    options->preconditioner = field.json ? preconditioner_at(index) : NULL;
    return read;
}

bool spec_read_solver(Field method, Scope *scope, const char *const *others, const char **other,
                      LinearOptions *options, Fault *fault) {
    Field solver = field_member(method, "solver");
    Field omega = field_member(method, "omega"), rtol = field_member(method, "solver_rtol");
    size_t pivoting = PIVOTING_PARTIAL;
    *options = (LinearOptions){0};
    if (!read_name(solver, others, other, options, fault) ||
        !check_options(method, solver.json, options, fault) ||
        !field_read_choice(field_member(method, "pivoting"), PIVOTING_NAMES, NULL, &pivoting,
                           fault) ||
        !read_preconditioner(field_member(method, "preconditioner"), options, fault) ||
        !field_read_positive(omega, scope, &options->omega, fault) ||
        !field_read_positive(rtol, scope, &options->rtol, fault) ||
        !field_read_count(field_member(method, "max_iterations"), scope, &options->max_iterations,
                          fault))
        return false;
    options->pivoting = (Pivoting)pivoting;
    return (options->omega < 2 ||
            field_refuse(omega, "between 0 and 2: sor converges for no other", fault)) &&
           (options->rtol < 1 ||
            field_refuse(rtol, "below 1, since it is relative to the right side", fault));
}
