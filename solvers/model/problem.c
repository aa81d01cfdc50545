/* Reads a statement and takes it through the stages of draft.h. */
#include "solvers/model/draft.h"
#include "solvers/model/structure.h"
#include "solvers/model/symbol.h"

#include <math.h>
#include <string.h>

/* A lone coordinate is time, whatever its name. */
static int axis_of(const Statement *statement, const Interval *interval) {
    if (statement->domain_count == 1 || strcmp(interval->name, "t") == 0)
        return AXIS_TIME;
    int axis = 0;
    for (size_t i = 0; i < statement->domain_count; i++) {
        const char *other = statement->domain[i].name;
        axis += strcmp(other, "t") != 0 && strcmp(other, interval->name) < 0;
    }
    return axis;
}

static bool check_domain(const Statement *statement, Fault *fault) {
    size_t space = statement->domain_count;
    for (size_t i = 0; i < statement->domain_count; i++)
        space -= strcmp(statement->domain[i].name, "t") == 0;
    if (statement->domain_count == 0) {
        fault_at(fault, FAULT_BAD_VALUE, "/domain", "the domain has no coordinate");
        return fault_hint(fault, "write, for example, \"domain\": {\"t\": [0, 1]}");
    }
    if (space > AXIS_SPACE_COUNT)
        return fault_at(fault, FAULT_BAD_VALUE, "/domain",
                        "the domain has %zu space coordinates; the most is 3", space);
    if (space > 1 && space == statement->domain_count) {
        fault_at(fault, FAULT_UNSUPPORTED, "/domain", "steady problems are not built yet");
        return fault_hint(fault, "if one of the coordinates is time, name it t");
    }
    return true;
}

static bool read_axis(Problem *problem, const Interval *interval, int index, Fault *fault) {
    Axis *axis = &problem->axes[index];
    *axis = (Axis){.name = interval->name, .periodic = interval->periodic};
    if (!scope_read_number(problem->scope, &interval->from, &axis->from, fault) ||
        !scope_read_number(problem->scope, &interval->to, &axis->to, fault))
        return false;
    if (!isfinite(axis_length(axis)) || axis_same_place(axis, axis->from, axis->to))
        return fault_at(fault, FAULT_BAD_VALUE, interval->pointer,
                        "the interval of %s, from %g to %g, has no usable length", axis->name,
                        axis->from, axis->to);
    if (index != AXIS_TIME && axis->from > axis->to) {
        fault_at(fault, FAULT_BAD_VALUE, interval->pointer, "only time may run backwards");
        return fault_hint(fault, "write [%g, %g]", axis->to, axis->from);
    }
    if (index == AXIS_TIME && axis->periodic && strcmp(axis->name, "t") == 0)
        return fault_at(fault, FAULT_BAD_VALUE, "/periodic", "time cannot be periodic");
    if (index == AXIS_TIME && axis->periodic) {
        fault_at(fault, FAULT_UNSUPPORTED, "/periodic", "steady problems are not built yet");
        return fault_hint(fault, "for a problem in time, add t to the domain");
    }
    if (index != AXIS_TIME)
        problem->periodic = axis->periodic && (problem->periodic || problem->dimensions == 0);
    problem->dimensions += index != AXIS_TIME;
    return true;
}

static bool read_names(Problem *problem, const Statement *statement, Fault *fault) {
    Declarations declarations = statement->declarations;
    for (size_t i = 0; i < statement->domain_count; i++) {
        const Interval *interval = &statement->domain[i];
        declarations.coordinates[axis_of(statement, interval)] =
            (Formula){.name = interval->name, .pointer = interval->pointer};
    }
    const Declarations *kept = arena_copy(problem->arena, &declarations, 1, sizeof declarations);
    problem->pool = expr_pool_new(problem->arena);
    if (!kept || !problem->pool)
        return fault_no_memory(fault);
    problem->scope = scope_new(problem->arena, problem->pool, kept, fault);
    if (!problem->scope)
        return false;
    for (size_t i = 0; i < statement->domain_count; i++)
        if (!read_axis(problem, &statement->domain[i], axis_of(statement, &statement->domain[i]),
                       fault))
            return false;
    return true;
}

static bool read_relation(Problem *problem, const Formula *formula, Reading reading,
                          Relation *relation, Fault *fault) {
    if (!scope_read_relation(problem->scope, formula, reading, relation, fault))
        return false;
    if ((relation->left->uses | relation->right->uses) & USES_IMAGINARY)
        problem->parts = 2;
    return true;
}

static bool read_relations(Draft *draft, const Declarations *declarations, Fault *fault) {
    draft->equations = ARENA_NEW(&draft->scratch, Equation, declarations->equations.count);
    draft->conditions = ARENA_NEW(&draft->scratch, Condition, declarations->conditions.count);
    if (draft->scratch.failed)
        return fault_no_memory(fault);
    Relation relation;
    for (size_t i = 0; i < declarations->equations.count; i++) {
        const Formula *formula = &declarations->equations.items[i];
        if (!read_relation(draft->problem, formula, READ_EQUATION, &relation, fault))
            return false;
        draft->equations[draft->equation_count++] =
            (Equation){.left = relation.left, .right = relation.right, .pointer = formula->pointer};
    }
    for (size_t i = 0; i < declarations->conditions.count; i++) {
        const Formula *formula = &declarations->conditions.items[i];
        if (!read_relation(draft->problem, formula, READ_CONDITION, &relation, fault) ||
            !place_condition(draft, &relation, formula->pointer, fault))
            return false;
    }
    return true;
}

static bool read_complex_elsewhere(Problem *problem, FormulaList formulas, Fault *fault) {
    for (size_t i = 0; i < formulas.count; i++) {
        const Expr *e = scope_read(problem->scope, &formulas.items[i], READ_EQUATION, fault);
        if (!e)
            return false;
        if (e->uses & USES_IMAGINARY)
            problem->parts = 2;
    }
    return true;
}

bool problem_build(Arena *arena, const Statement *statement, FormulaList complex_elsewhere,
                   Problem *problem, Fault *fault) {
    *problem = (Problem){.arena = arena, .parts = 1};
    Draft draft = {.problem = problem};
    bool built = check_domain(statement, fault) && read_names(problem, statement, fault) &&
                 read_relations(&draft, &statement->declarations, fault) &&
                 read_complex_elsewhere(problem, complex_elsewhere, fault) &&
                 reduce_equations(&draft, fault) && initial_assign(&draft, fault) &&
                 symbol_characterise(problem, &problem->character, fault) &&
                 boundary_assign(&draft, fault);
    /* A formula that was cut short may have caused any other fault. */
    if (draft.scratch.failed || arena->failed)
        built = fault_no_memory(fault);
    else if (problem->pool && (built || !expr_pool_check(problem->pool, &(Fault){0})))
        built = expr_pool_check(problem->pool, fault);
    arena_release(&draft.scratch);
    return built;
}

ExprList problem_formulas(const Problem *problem, Arena *arena) {
    ExprList list = {ARENA_NEW(arena, const Expr *, problem->variable_count + problem->rule_count),
                     0};
    for (size_t v = 0; list.items && v < problem->variable_count; v++)
        list.items[list.count++] = problem->variables[v].equation;
    for (size_t r = 0; list.items && r < problem->rule_count; r++)
        list.items[list.count++] = problem->rules[r].residual;
    return list;
}

ExprList problem_equations(const Problem *problem, Arena *arena, bool algebraic) {
    ExprList list = {ARENA_NEW(arena, const Expr *, problem->variable_count), 0};
    for (size_t v = 0; list.items && v < problem->variable_count; v++)
        list.items[list.count++] = problem->variables[v].algebraic == algebraic
                                       ? problem->variables[v].equation
                                       : expr_number(problem->pool, 0);
    return list;
}

ExprList problem_fields(const Problem *problem, Arena *arena) {
    ExprList list = {ARENA_NEW(arena, const Expr *, problem->variable_count), 0};
    for (size_t v = 0; list.items && v < problem->variable_count; v++)
        list.items[list.count++] = expr_field(problem->pool, (int)v, NULL);
    return list;
}
