/* What the three forms of a discrete system share. */
#include "solvers/space/discrete.h"

#include "solvers/model/structure.h"
#include "solvers/time/driver.h"

#include <limits.h>

static bool mark_algebraic(Arena *arena, const Problem *problem, size_t entries, System *system) {
    bool *algebraic = ARENA_NEW(arena, bool, system->size);
    ExprList residuals = problem_formulas(problem, arena);
    if (arena->failed)
        return false;
    for (size_t i = 0; i < system->size; i++)
        algebraic[i] = problem->variables[i / entries].algebraic;
    for (size_t v = 0; v < problem->variable_count; v++)
        if (!problem->variables[v].algebraic)
            residuals.items[v] = expr_number(problem->pool, 0);
    system->linear_constraints = structure_is_affine(problem->pool, residuals);
    system->algebraic = algebraic;
    return true;
}

bool discrete_lay_out(Arena *arena, const Problem *problem, size_t entries, bool whole,
                      System *system) {
    SystemGroup *groups = ARENA_NEW(arena, SystemGroup, problem->variable_count);
    ExprList formulas = problem_formulas(problem, arena);
    if (arena->failed || size_product(problem->variable_count, entries) >= INT_MAX)
        return false;
    for (size_t v = 0; v < problem->variable_count; v += problem->parts) {
        const Variable *variable = &problem->variables[v];
        if (variable->algebraic && !whole)
            continue;
        int g = (int)system->group_count++;
        groups[g] = (SystemGroup){.name = variable->name,
                                  .first = system->size,
                                  .count = problem->parts * entries,
                                  .rate_of = variable->time_order ? g - 1 : -1};
        system->size += groups[g].count;
    }
    system->groups = groups;
    system->constant_jacobian = structure_is_affine(problem->pool, formulas);
    return !whole || !(problem->constrained || problem->rule_count) ||
           mark_algebraic(arena, problem, entries, system);
}

/* Terms that hold an extra are left out: it may stand for anything. */
static const Expr *without_extras(void *context, const Expr *e) {
    const Problem *problem = context;
    return e->op == EXPR_FIELD && (size_t)e->index >= problem->variable_count
               ? expr_number(problem->pool, 0)
               : NULL;
}

bool discrete_add_linear_part(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault) {
    Arena *arena = box->arena;
    Scheme *linear = arena_copy(arena, scheme, 1, sizeof *scheme);
    Variable *variables = arena_copy(arena, scheme->problem.variables,
                                     scheme->problem.variable_count, sizeof(Variable));
    Discrete *affine = ARENA_NEW(arena, Discrete, 1);
    if (arena->failed)
        return fault_no_memory(fault);
    if (discrete->system.algebraic && !discrete->system.linear_constraints)
        return fault_at(fault, FAULT_UNSUPPORTED, "/method/stepper",
                        "this stepper needs constraints and boundary conditions that are linear, "
                        "with coefficients that do not change in time");
    Problem *problem = &linear->problem;
    problem->variables = variables;
    for (size_t v = 0; v < problem->variable_count; v++)
        if (!variables[v].algebraic)
            variables[v].equation = structure_linear_part(
                problem->pool, arena,
                expr_rewrite(problem->pool, variables[v].equation, without_extras, problem));
    if (!(box->dimensions ? discrete_nodal(box, linear, affine, fault)
                          : discrete_ordinary(arena, problem, affine, fault)))
        return false;
    discrete->system.linear =
        time_linear_part(arena, &affine->system, problem->axes[AXIS_TIME].from, fault);
    return discrete->system.linear;
}
