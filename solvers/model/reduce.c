/* Brings equations of any order to the form u' = f(u, z), 0 = g(u, z).
 *
 * Each equation is matched to the unknown that it determines. Where it can be solved for that
 * unknown's highest time derivative, it is. Where not (a mass matrix, u_xxt, a nonlinear term), the
 * derivative becomes an algebraic variable, and the equation its constraint. */
#include "solvers/model/draft.h"
#include "solvers/model/matching.h"
#include "solvers/model/structure.h"

#include <string.h>

/* Rates may be given through other rates this many deep; the rest are solved numerically. */
enum { SUBSTITUTION_ROUNDS = 8, HIGHEST_TIME_ORDER = 32 };

static ExprList fields_of(Draft *draft, const Equation *equation) {
    const Expr *sides[] = {equation->left, equation->right};
    return structure_find(draft->problem->pool, &draft->scratch, (ExprList){sides, 2}, EXPR_FIELD);
}

/* The highest time derivative of an unknown, or an algebraic unknown itself. */
static bool is_leading(const Problem *problem, const Expr *field) {
    return field->order[AXIS_TIME] == problem->unknowns[field->index].time_order;
}

static bool any_leading(const Problem *problem, ExprList fields) {
    for (size_t i = 0; i < fields.count; i++)
        if (is_leading(problem, fields.items[i]))
            return true;
    return false;
}

static bool refuse_count(const Draft *draft, Fault *fault) {
    const Problem *problem = draft->problem;
    size_t count = problem->unknown_count - draft->constant_count;
    const char *names = "";
    Arena scratch = {0};
    for (size_t u = 0; names && u < count && u < 8; u++)
        names = arena_format(&scratch, "%s%s%s", names, u ? ", " : ": ", problem->unknowns[u].name);
    fault_at(fault, FAULT_BAD_VALUE, "/equations",
             "there are %zu equation(s) for %zu unknown(s)%s%s", draft->equation_count, count,
             names ? names : "", count > 8 ? ", ..." : "");
    arena_release(&scratch);
    return fault_hint(fault, "give one equation for each unknown; a name counts as an unknown if "
                             "it is differentiated, has a condition, or is listed in \"unknowns\"");
}

static bool find_time_orders(Draft *draft, ExprList *fields, Fault *fault) {
    Problem *problem = draft->problem;
    int highest = 0;
    for (size_t e = 0; e < draft->equation_count; e++) {
        fields[e] = fields_of(draft, &draft->equations[e]);
        if (fields[e].count == 0)
            return fault_at(fault, FAULT_BAD_VALUE, draft->equations[e].pointer,
                            "this equation holds no unknown");
        for (size_t i = 0; i < fields[e].count; i++) {
            Unknown *unknown = &problem->unknowns[fields[e].items[i]->index];
            int order = fields[e].items[i]->order[AXIS_TIME];
            unknown->time_order = order > unknown->time_order ? order : unknown->time_order;
            highest = order > highest ? order : highest;
        }
    }
    if (highest > HIGHEST_TIME_ORDER)
        return fault_at(fault, FAULT_TOO_LARGE, "/equations", "the highest order in time is %d",
                        HIGHEST_TIME_ORDER);
    if (highest > 0)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, "/equations", "no equation has a derivative in %s",
             problem->axes[AXIS_TIME].name);
    return problem->dimensions > 0 &&
           fault_hint(fault, "for a steady problem, take t out of the domain");
}

static bool refuse_index(const char *pointer, Fault *fault) {
    fault_at(fault, FAULT_UNSUPPORTED, pointer,
             "this equation determines no unknown that the others leave free; constraints of "
             "index above 1 are not solved");
    return fault_hint(fault, "differentiate it in time until it holds an unknown that has no "
                             "equation of its own");
}

/* A constraint on the differential unknowns alone, such as a - b = g beside a' + b' = f, holds for
 * all time if it holds at the start and its time derivative holds. */
static bool differentiate_invariant(Draft *draft, Equation *equation, ExprList *fields,
                                    Fault *fault) {
    ExprPool *pool = draft->problem->pool;
    equation->invariant = expr_binary(pool, EXPR_SUB, equation->left, equation->right);
    equation->left = expr_diff(pool, equation->left, AXIS_TIME);
    equation->right = expr_diff(pool, equation->right, AXIS_TIME);
    *fields = fields_of(draft, equation);
    if ((draft->problem->dimensions > 0 && !draft->problem->periodic) ||
        structure_jumps_in_time(pool, equation->invariant) || !any_leading(draft->problem, *fields))
        return refuse_index(equation->pointer, fault);
    return true;
}

/* An equation prefers a rate to an algebraic unknown, and then the most space derivatives. */
static int preference(const Equation *equation, const Expr *field) {
    if (field->order[AXIS_TIME] > 0)
        return field == equation->left ? 3 : 2;
    return structure_total_order(field->order) > 0;
}

static bool match_equations(Draft *draft, ExprList *fields, Matching *matching, Fault *fault) {
    const Problem *problem = draft->problem;
    if (!matching_init(matching, &draft->scratch, draft->equation_count, problem->unknown_count))
        return fault_no_memory(fault);
    for (size_t e = 0; e < draft->equation_count; e++) {
        Equation *equation = &draft->equations[e];
        if (!any_leading(problem, fields[e]) &&
            !differentiate_invariant(draft, equation, &fields[e], fault))
            return false;
        for (int rank = 3; rank >= 0; rank--)
            for (size_t i = 0; i < fields[e].count; i++) {
                const Expr *field = fields[e].items[i];
                if (is_leading(problem, field) && preference(equation, field) == rank &&
                    !matching_offer(matching, &draft->scratch, e, (size_t)field->index))
                    return fault_no_memory(fault);
            }
        if (!matching_place(matching, e))
            return refuse_index(equation->pointer, fault);
    }
    return true;
}

static const Expr *rate_of(const Problem *problem, size_t u) {
    uint8_t order[AXIS_COUNT] = {[AXIS_TIME] = (uint8_t)problem->unknowns[u].time_order};
    return expr_field(problem->pool, (int)u, order);
}

static bool is_weighted(const Problem *problem, size_t u, const Equation *equation) {
    const Expr *residual = expr_binary(problem->pool, EXPR_SUB, equation->left, equation->right);
    return expr_partial(problem->pool, residual, rate_of(problem, u))->uses & USES_FIELD;
}

/* The rate of unknown u, if its equation gives it through known rates alone. */
static const Expr *solve_for_rate(const Problem *problem, size_t u, const Equation *equation,
                                  ExprList fields) {
    const Expr *rate = rate_of(problem, u);
    for (size_t i = 0; i < fields.count; i++) {
        const Expr *field = fields.items[i];
        if (field != rate && field->order[AXIS_TIME] > 0 && is_leading(problem, field) &&
            !problem->unknowns[field->index].top)
            return NULL;
    }
    return structure_isolate(problem->pool, equation->left, equation->right, rate);
}

static void solve_for_rates(Draft *draft, const ExprList *fields, const size_t *equation_of) {
    Problem *problem = draft->problem;
    for (int round = 0; round < SUBSTITUTION_ROUNDS; round++) {
        /* A rate found in this round waits for the next, which bounds the depth of substitution. */
        const Expr **found = ARENA_NEW(&draft->scratch, const Expr *, problem->unknown_count);
        bool any = false;
        for (size_t u = 0; found && u < problem->unknown_count; u++)
            if (problem->unknowns[u].time_order > 0 && !problem->unknowns[u].top) {
                size_t e = equation_of[u];
                found[u] = solve_for_rate(problem, u, &draft->equations[e], fields[e]);
                any |= found[u] != NULL;
            }
        if (!any)
            return;
        for (size_t u = 0; u < problem->unknown_count; u++)
            if (found[u])
                problem->unknowns[u].top = found[u];
    }
}

static const char *derivative_name(const Problem *problem, const char *name, int order) {
    char marks[HIGHEST_TIME_ORDER + 1] = {0};
    memset(marks, problem->dimensions ? 't' : '\'', (size_t)order);
    return order
               ? arena_format(problem->arena, "%s%s%s", name, problem->dimensions ? "_" : "", marks)
               : name;
}

static bool make_variables(Problem *problem, size_t u, const Equation *equation, Fault *fault) {
    const Unknown *unknown = &problem->unknowns[u];
    for (int member = 0; member < (int)unknown->members; member++) {
        bool algebraic = member == unknown->time_order;
        uint8_t next[AXIS_COUNT] = {[AXIS_TIME] = (uint8_t)(member + 1)};
        const Expr *formula =
            algebraic ? expr_binary(problem->pool, EXPR_SUB, equation->left, equation->right)
                      : expr_field(problem->pool, (int)u, next);
        ExprParts lowered;
        if (!problem_lower(problem, formula, &lowered, fault))
            return fault_locate(fault, equation->pointer, 0);
        Variable *parts = &problem->variables[unknown->first + (size_t)member * problem->parts];
        for (size_t part = 0; part < problem->parts; part++)
            parts[part] = (Variable){.name = derivative_name(problem, unknown->name, member),
                                     .unknown = u,
                                     .time_order = member,
                                     .algebraic = algebraic,
                                     .equation = parts_pick(lowered, part)};
        problem->constrained |= algebraic;
    }
    return true;
}

static void raise_order(int *order, int to) {
    *order = to > *order ? to : *order;
}

static void find_space_orders(Draft *draft) {
    Problem *problem = draft->problem;
    for (size_t v = 0; problem->dimensions && v < problem->variable_count; v++) {
        const Expr *expanded = problem_expand(problem, problem->variables[v].equation);
        ExprList fields =
            structure_find(problem->pool, &draft->scratch, structure_one(&expanded), EXPR_FIELD);
        for (size_t i = 0; i < fields.count; i++) {
            const Expr *field = fields.items[i];
            raise_order(&problem->space_order, structure_total_order(field->order));
            for (int axis = 0; axis < problem->dimensions; axis++) {
                raise_order(&problem->variables[field->index].order[axis], field->order[axis]);
                raise_order(&problem->order[axis], field->order[axis]);
            }
        }
    }
}

static bool make_all_variables(Draft *draft, const size_t *equation_of, Fault *fault) {
    Problem *problem = draft->problem;
    for (size_t u = 0; u < problem->unknown_count; u++) {
        Unknown *unknown = &problem->unknowns[u];
        unknown->first = problem->variable_count;
        unknown->members = (size_t)unknown->time_order + !unknown->top;
        unknown->weighted =
            unknown->top && is_weighted(problem, u, &draft->equations[equation_of[u]]);
        problem->variable_count += unknown->members * problem->parts;
    }
    problem->variables = ARENA_NEW(problem->arena, Variable, problem->variable_count);
    if (!problem->variables)
        return fault_no_memory(fault);
    for (size_t u = 0; u < problem->unknown_count; u++)
        if (!make_variables(problem, u, &draft->equations[equation_of[u]], fault))
            return false;
    find_space_orders(draft);
    return true;
}

bool reduce_equations(Draft *draft, Fault *fault) {
    Problem *problem = draft->problem;
    problem->unknown_count = scope_unknown_count(problem->scope);
    problem->unknowns = ARENA_NEW(problem->arena, Unknown, problem->unknown_count);
    ExprList *fields = ARENA_NEW(&draft->scratch, ExprList, draft->equation_count);
    if (!problem->unknowns || !fields)
        return fault_no_memory(fault);
    for (size_t u = 0; u < problem->unknown_count; u++)
        problem->unknowns[u].name = scope_unknown_name(problem->scope, u);
    if (problem->unknown_count != draft->equation_count + draft->constant_count)
        return refuse_count(draft, fault);
    Matching matching;
    if (problem->steady)
        return steady_match_equations(draft, &matching, fault) &&
               make_all_variables(draft, matching.holder, fault);
    if (!find_time_orders(draft, fields, fault) ||
        !match_equations(draft, fields, &matching, fault))
        return false;
    solve_for_rates(draft, fields, matching.holder);
    return make_all_variables(draft, matching.holder, fault);
}
