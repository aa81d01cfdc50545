/* What the three forms of a discrete system share. */
#include "solvers/space/discrete.h"

#include "solvers/model/structure.h"
#include "solvers/time/driver.h"

#include <limits.h>

const char *const DEALIAS_NAMES[DEALIAS_COUNT + 1] = {"none", "2/3", "3/2", NULL};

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
    for (size_t r = 0; r < problem->rule_count; r++)
        algebraic[rule_entry(&problem->rules[r], entries)] = true;
    system->algebraic = algebraic;
    return true;
}

bool discrete_lay_out(Arena *arena, const Problem *problem, size_t entries, System *system) {
    system->size = size_product(problem->variable_count, entries);
    system->group_count = problem->variable_count / problem->parts;
    SystemGroup *groups = ARENA_NEW(arena, SystemGroup, system->group_count);
    ExprList formulas = problem_formulas(problem, arena);
    if (arena->failed || system->size >= INT_MAX)
        return false;
    for (size_t g = 0; g < system->group_count; g++) {
        const Variable *variable = &problem->variables[g * problem->parts];
        groups[g] = (SystemGroup){.name = variable->name,
                                  .first = g * problem->parts * entries,
                                  .count = problem->parts * entries,
                                  .rate_of = variable->time_order ? (int)g - 1 : -1};
    }
    system->groups = groups;
    system->constant_jacobian = structure_is_affine(problem->pool, formulas);
    return !(problem->constrained || problem->rule_count) ||
           mark_algebraic(arena, problem, entries, system);
}

bool discrete_add_linear_part(Arena *arena, Basis *basis, const Problem *problem,
                              Discrete *discrete, Fault *fault) {
    Problem *linear = arena_copy(arena, problem, 1, sizeof *problem);
    Variable *variables =
        arena_copy(arena, problem->variables, problem->variable_count, sizeof(Variable));
    if (arena->failed)
        return fault_no_memory(fault);
    if (discrete->system.algebraic && !discrete->system.linear_constraints)
        return fault_at(fault, FAULT_UNSUPPORTED, "/method/stepper",
                        "an exponential stepper needs constraints and boundary conditions that are "
                        "linear, with coefficients that do not change in time");
    linear->variables = variables;
    for (size_t v = 0; v < problem->variable_count; v++)
        if (!variables[v].algebraic)
            variables[v].equation =
                structure_linear_part(problem->pool, arena, variables[v].equation);
    Discrete affine;
    if (!(basis ? discrete_nodal(basis, linear, &affine, fault)
                : discrete_ordinary(arena, linear, &affine, fault)))
        return false;
    discrete->system.linear =
        time_linear_part(arena, &affine.system, problem->axes[AXIS_TIME].from, fault);
    return discrete->system.linear;
}
