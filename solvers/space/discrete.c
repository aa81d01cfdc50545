/* What the three forms of a discrete system share. */
#include "solvers/space/discrete.h"

#include "solvers/model/structure.h"

#include <limits.h>
#include <string.h>

static bool mark_algebraic(Arena *arena, const Problem *problem, size_t entries, System *system) {
    bool *algebraic = ARENA_NEW(arena, bool, system->size);
    ExprList residuals = problem_formulas(problem, arena);
    if (arena->failed)
        return false;
    for (size_t v = 0; v < problem->variable_count; v++)
        memset(algebraic + v * entries, problem->variables[v].algebraic, entries);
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
