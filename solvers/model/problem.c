/* Reads a statement and takes it through the stages of draft.h. */
#include "solvers/base/nearest.h"
#include "solvers/model/draft.h"
#include "solvers/model/names.h"
#include "solvers/model/singular.h"
#include "solvers/model/structure.h"
#include "solvers/model/symbol.h"

#include <math.h>
#include <string.h>

/* In an initial-value problem a lone coordinate is time, whatever its name. */
static int axis_of(const Problem *problem, const Statement *statement, const Interval *interval) {
    if (statement->domain_count == 1)
        return problem->steady ? 0 : AXIS_TIME;
    if (strcmp(interval->name, "t") == 0)
        return AXIS_TIME;
    int axis = 0;
    for (size_t i = 0; i < statement->domain_count; i++) {
        const char *other = statement->domain[i].name;
        axis += strcmp(other, "t") != 0 && strcmp(other, interval->name) < 0;
    }
    return axis;
}

static bool is_infinite(const Formula *end, double *sign) {
    const char *text = end->text ? end->text + strspn(end->text, " ") : "";
    *sign = *text == '-' ? -1 : 1;
    text += *text == '-' || *text == '+';
    text += strspn(text, " ");
    return strncmp(text, "inf", 3) == 0 && text[3 + strspn(text + 3, " ")] == 0;
}

static size_t count_space(const Statement *statement) {
    size_t space = statement->domain_count;
    for (size_t i = 0; i < statement->domain_count; i++)
        space -= strcmp(statement->domain[i].name, "t") == 0;
    return space;
}

/* Whether it is steady wherever its conditions stand. */
static bool is_plainly_steady(const Statement *statement) {
    if (statement->domain_count != 1)
        return count_space(statement) == statement->domain_count;
    const Interval *lone = statement->domain;
    return statement->steady || statement->declarations.constants.count || lone->periodic ||
           is_infinite(&lone->from, &(double){0}) || is_infinite(&lone->to, &(double){0});
}

static bool check_domain(const Problem *problem, const Statement *statement, Fault *fault) {
    size_t space = count_space(statement);
    if (statement->domain_count == 0 && !statement->steady) {
        fault_at(fault, FAULT_BAD_VALUE, "/domain", "the domain has no coordinate");
        return fault_hint(fault, "write, for example, \"domain\": {\"t\": [0, 1]}");
    }
    if (space > AXIS_SPACE_COUNT)
        return fault_at(fault, FAULT_BAD_VALUE, "/domain",
                        "the domain has %zu space coordinates; the most is 3", space);
    if (statement->steady && !problem->steady)
        return fault_at(fault, FAULT_BAD_VALUE, "/domain",
                        "this problem has no time: take t out of the domain");
    if (statement->declarations.constants.count && !problem->steady)
        return fault_at(fault, FAULT_BAD_VALUE, "/free",
                        "constants are found in steady problems only");
    return true;
}

/* An endless axis is given a finite stretch too, for a scale and to sample data on. */
static bool read_ends(const Problem *problem, const Interval *interval, Axis *axis, Fault *fault) {
    double *ends[] = {&axis->from, &axis->to};
    for (Side side = SIDE_LOW; side < SIDE_COUNT; side++) {
        const Formula *end = side == SIDE_LOW ? &interval->from : &interval->to;
        double sign = 0;
        axis->endless[side] = is_infinite(end, &sign);
        if (!axis->endless[side] && !scope_read_number(problem->scope, end, ends[side], fault))
            return false;
        if (axis->endless[side] && (!problem->steady || problem->axes[1].name))
            return fault_at(fault, FAULT_UNSUPPORTED, end->pointer,
                            "an end may be infinite only in a steady problem of one coordinate");
        if (axis->endless[side] && (axis->periodic || (sign > 0) != (side == SIDE_HIGH)))
            return fault_at(fault, FAULT_BAD_VALUE, end->pointer,
                            axis->periodic ? "a period must be finite"
                                           : "an interval runs from -inf, or to inf");
    }
    double finite = axis->from + axis->to;
    double reach = 4 * fmax(1, fabs(finite));
    axis->from = axis->endless[SIDE_LOW] ? finite - reach : axis->from;
    axis->to = axis->endless[SIDE_HIGH] ? finite + reach : axis->to;
    return true;
}

static bool read_axis(Problem *problem, const Interval *interval, int index, Fault *fault) {
    Axis *axis = &problem->axes[index];
    *axis = (Axis){.name = interval->name, .periodic = interval->periodic};
    if (!read_ends(problem, interval, axis, fault))
        return false;
    if (!isfinite(axis_length(axis)) || axis_same_place(axis, axis->from, axis->to))
        return fault_at(fault, FAULT_BAD_VALUE, interval->pointer,
                        "the interval of %s, from %g to %g, has no usable length", axis->name,
                        axis->from, axis->to);
    if (index != AXIS_TIME && axis->from > axis->to) {
        fault_at(fault, FAULT_BAD_VALUE, interval->pointer,
                 problem->steady ? "in a steady problem an interval runs upwards"
                                 : "only time may run backwards");
        return fault_hint(fault, "write [%g, %g]", axis->to, axis->from);
    }
    if (index == AXIS_TIME && axis->periodic)
        return fault_at(fault, FAULT_BAD_VALUE, "/periodic", "time cannot be periodic");
    if (index != AXIS_TIME)
        problem->periodic = axis->periodic && (problem->periodic || problem->dimensions == 0);
    problem->dimensions += index != AXIS_TIME;
    return true;
}

bool problem_read_names(Problem *problem, const Statement *statement, Fault *fault) {
    Declarations declarations = statement->declarations;
    problem->axes[AXIS_TIME].name = declarations.coordinates[AXIS_TIME].name; /* for about_apply */
    for (size_t i = 0; i < statement->domain_count; i++) {
        const Interval *interval = &statement->domain[i];
        int axis = axis_of(problem, statement, interval);
        declarations.coordinates[axis] =
            (Formula){.name = interval->name, .pointer = interval->pointer};
        problem->axes[axis].name = interval->name;
    }
    const Declarations *kept = arena_copy(problem->arena, &declarations, 1, sizeof declarations);
    problem->pool = expr_pool_new(problem->arena);
    if (!kept || !problem->pool)
        return fault_no_memory(fault);
    problem->scope = scope_new(problem->arena, problem->pool, kept, fault);
    if (!problem->scope)
        return false;
    for (size_t i = 0; i < statement->domain_count; i++)
        if (!read_axis(problem, &statement->domain[i],
                       axis_of(problem, statement, &statement->domain[i]), fault))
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

static bool read_equations(Draft *draft, FormulaList equations, Fault *fault) {
    draft->equations =
        ARENA_NEW(&draft->scratch, Equation, equations.count + draft->constant_count);
    if (!draft->equations)
        return fault_no_memory(fault);
    for (size_t i = 0; i < equations.count; i++) {
        Relation relation;
        if (!read_relation(draft->problem, &equations.items[i], READ_EQUATION, &relation, fault))
            return false;
        draft->equations[draft->equation_count++] = (Equation){
            .left = relation.left, .right = relation.right, .pointer = equations.items[i].pointer};
    }
    return true;
}

static bool read_conditions(Draft *draft, FormulaList conditions, Fault *fault) {
    draft->conditions = ARENA_NEW(&draft->scratch, Condition, conditions.count);
    if (!draft->conditions)
        return fault_no_memory(fault);
    for (size_t i = 0; i < conditions.count; i++) {
        Relation relation;
        if (!read_relation(draft->problem, &conditions.items[i], READ_CONDITION, &relation,
                           fault) ||
            !place_condition(draft, &relation, conditions.items[i].pointer, fault))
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

static bool finish_in_time(Draft *draft, const Statement *statement, Fault *fault) {
    if (statement->guess.count) {
        fault_at(fault, FAULT_BAD_VALUE, "/guess", "an initial-value problem takes no guess");
        return fault_hint(fault, "remove it: the conditions give the start");
    }
    if (statement->unconditioned)
        return reduce_equations(draft, fault);
    if (!reduce_equations(draft, fault) || !initial_assign(draft, fault))
        return false;
    singular_mend_start(draft->problem);
    return symbol_characterise(draft->problem, &draft->problem->character, fault) &&
           boundary_assign(draft, fault);
}

static bool finish_steady(Draft *draft, const Statement *statement, Fault *fault) {
    Problem *problem = draft->problem;
    problem->character = (Character){.smoothing = true};
    return read_complex_elsewhere(problem, statement->guess, fault) &&
           reduce_equations(draft, fault) && steady_check_orders(problem, fault) &&
           steady_read_guess(problem,
                             statement->guess.count ? statement->guess : statement->manufactured,
                             fault) &&
           (problem->dimensions == 1 ? interval_assign : boundary_assign)(draft, fault);
}

/* Whether some condition on a lone coordinate stands away from its first end. */
static bool is_two_point(const Statement *statement) {
    Arena scratch = {0};
    Problem problem = {.arena = &scratch, .steady = true};
    Draft draft = {.problem = &problem};
    Fault fault;
    FormulaList conditions = statement->declarations.conditions;
    bool named = problem_read_names(&problem, statement, &fault);
    for (size_t i = 0; named && !draft.two_point && i < conditions.count; i++) {
        draft.condition_count = 0;
        read_conditions(&draft, (FormulaList){conditions.items + i, 1}, &fault);
    }
    arena_release(&draft.scratch);
    arena_release(&scratch);
    return draft.two_point;
}

static bool build_as(Arena *arena, const Statement *statement, FormulaList complex_elsewhere,
                     bool steady, Problem *problem, Fault *fault) {
    *problem = (Problem){.arena = arena, .steady = steady, .parts = 1};
    Draft draft = {.problem = problem, .constant_count = statement->declarations.constants.count};
    bool built = check_domain(problem, statement, fault) &&
                 problem_read_names(problem, statement, fault) &&
                 read_equations(&draft, statement->declarations.equations, fault) &&
                 read_conditions(&draft, statement->declarations.conditions, fault) &&
                 read_complex_elsewhere(problem, complex_elsewhere, fault) &&
                 about_apply(&draft, statement->guess, fault) &&
                 manufactured_apply(&draft, statement->manufactured, fault) &&
                 (steady ? finish_steady : finish_in_time)(&draft, statement, fault);
    /* A formula that was cut short may have caused any other fault. */
    if (draft.scratch.failed || arena->failed)
        built = fault_no_memory(fault);
    else if (problem->pool && (built || !expr_pool_check(problem->pool, &(Fault){0})))
        built = expr_pool_check(problem->pool, fault);
    arena_release(&draft.scratch);
    return built;
}

/* A lone coordinate is tried as time first, so that an initial-value problem is read only once. */
bool problem_build(Arena *arena, const Statement *statement, FormulaList complex_elsewhere,
                   Problem *problem, Fault *fault) {
    bool steady = is_plainly_steady(statement);
    if (build_as(arena, statement, complex_elsewhere, steady, problem, fault))
        return true;
    if (steady || statement->domain_count != 1 || !is_two_point(statement))
        return false;
    *fault = (Fault){0};
    return build_as(arena, statement, complex_elsewhere, true, problem, fault);
}

int problem_find_unknown(const Problem *problem, const Formula *named, Fault *fault) {
    int unknown = scope_unknown_index(problem->scope, named->name);
    if (unknown >= 0)
        return unknown;
    Nearest nearest = {.wanted = named->name};
    for (size_t u = 0; u < problem->unknown_count; u++)
        nearest_offer(&nearest, problem->unknowns[u].name);
    fault_at(fault, FAULT_UNKNOWN_NAME, named->pointer, "\"%s\" is not an unknown", named->name);
    fault_hint(fault, "did you mean %s?", nearest.best);
    return -1;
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
