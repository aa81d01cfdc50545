#include "solvers/space/scheme.h"

#include "solvers/model/singular.h"
#include "solvers/model/structure.h"

const Expr *scheme_add_extra(Scheme *scheme, Extra extra) {
    Problem *problem = &scheme->problem;
    Extra *extras = arena_extend(problem->arena, scheme->extras, scheme->extra_count, sizeof extra);
    if (!extras)
        return expr_number(problem->pool, 0);
    scheme->extras = extras;
    extras[scheme->extra_count] = extra;
    return expr_field(problem->pool, (int)(problem->variable_count + scheme->extra_count++), NULL);
}

static void add_hyperviscosity(Problem *problem, const Grid *grids, Hyperviscosity hyperviscosity) {
    ExprPool *pool = problem->pool;
    double direction = axis_length(&problem->axes[AXIS_TIME]) > 0 ? 1 : -1;
    for (size_t v = 0; v < problem->variable_count; v++) {
        const Expr *term = expr_field(pool, (int)v, NULL);
        for (int power = 0; power < hyperviscosity.order / 2; power++) {
            /* Equal derivatives are gathered, or their number would grow threefold at each power.
             */
            const Expr *sum = expr_number(pool, 0);
            for (int a = 0; a < problem->dimensions; a++)
                if (grids[a].space == &SPACE_FOURIER)
                    sum = structure_add_term(pool, sum, -1,
                                             expr_diff(pool, expr_diff(pool, term, a), a));
            term = structure_linear_part(pool, problem->arena, sum);
        }
        Variable *variable = &problem->variables[v];
        if (!variable->algebraic)
            variable->equation = structure_add_term(pool, variable->equation,
                                                    -direction * hyperviscosity.coefficient, term);
    }
}

static void set_products_apart(Scheme *scheme) {
    Problem *problem = &scheme->problem;
    for (size_t v = 0; v < problem->variable_count; v++) {
        Terms terms = structure_terms(problem->arena, problem->variables[v].equation);
        const Expr *sums[2] = {expr_number(problem->pool, 0), expr_number(problem->pool, 0)};
        for (size_t i = 0; i < terms.count; i++) {
            const Expr **sum = &sums[terms.items[i].atom->op != EXPR_FIELD];
            *sum =
                structure_add_term(problem->pool, *sum, terms.items[i].factor, terms.items[i].atom);
        }
        if (!expr_is(sums[1], 0))
            problem->variables[v].equation = structure_add_term(
                problem->pool, sums[0], 1, scheme_add_extra(scheme, (Extra){.product = sums[1]}));
    }
}

/* The order of a rule that sets one derivative along its axis to zero; else -1. */
static int vanishing_order(const Problem *problem, const BoundaryRule *rule) {
    Terms terms = structure_terms(problem->arena, rule->residual);
    if (terms.count != 1 || terms.items[0].atom->op != EXPR_FIELD)
        return -1;
    const uint8_t *order = terms.items[0].atom->order;
    return order[rule->axis] == structure_total_order(order) ? order[rule->axis] : -1;
}

/* A sine series has no even derivative at its ends, and a cosine series no odd one. Only zero
 * values remain as rules, for the end nodes. */
static bool drop_natural_rules(Problem *problem, const Grid *grids, Fault *fault) {
    size_t kept = 0;
    for (size_t r = 0; r < problem->rule_count; r++) {
        BoundaryRule rule = problem->rules[r];
        const Space *space = grids[rule.axis].space;
        int order = space->symmetry ? vanishing_order(problem, &rule) : 0;
        if (space->symmetry && (order < 0 || order % 2 != (space->symmetry > 0))) {
            fault_at(
                fault, FAULT_BAD_VALUE, rule.pointer,
                "a %s series has zero %s at both ends of %s, which this condition does not say",
                space->name, space->symmetry > 0 ? "slope" : "value",
                problem->axes[rule.axis].name);
            return fault_hint(fault, "use chebyshev, which takes any conditions");
        }
        rule.depth = space->symmetry ? 0 : rule.depth;
        if (order == 0)
            problem->rules[kept++] = rule;
    }
    problem->rule_count = kept;
    return true;
}

static bool is_ruled(const Problem *problem, size_t v, int axis, Side side) {
    for (size_t r = 0; r < problem->rule_count; r++)
        if (problem->rules[r].variable == v && problem->rules[r].axis == axis &&
            problem->rules[r].side == side)
            return true;
    return false;
}

/* Gives the equations their limits on the sides where they hold and would divide by zero. */
static void remove_singularities(Problem *problem, int axis) {
    ExprPool *pool = problem->pool;
    for (size_t v = 0; v < problem->variable_count; v++) {
        const Expr *written = problem->variables[v].equation;
        for (Side side = SIDE_LOW; side < SIDE_COUNT; side++) {
            const Expr *limit = is_ruled(problem, v, axis, side)
                                    ? NULL
                                    : singular_limit(problem, written, axis, side);
            const Expr *end = expr_number(pool, axis_end(&problem->axes[axis], side));
            if (limit)
                problem->variables[v].equation =
                    expr_if(pool, expr_binary(pool, EXPR_EQUAL, expr_coordinate(pool, axis), end),
                            limit, problem->variables[v].equation);
        }
    }
}

Scheme *scheme_plain(Arena *arena, const Problem *problem, Fault *fault) {
    Scheme *scheme = ARENA_NEW(arena, Scheme, 1);
    Variable *variables =
        arena_copy(arena, problem->variables, problem->variable_count, sizeof(Variable));
    BoundaryRule *rules =
        arena_copy(arena, problem->rules, problem->rule_count, sizeof(BoundaryRule));
    if (arena->failed) {
        fault_no_memory(fault);
        return NULL;
    }
    scheme->problem = *problem;
    scheme->problem.arena = arena;
    scheme->problem.variables = variables;
    scheme->problem.rules = rules;
    return scheme;
}

Scheme *scheme_new(Arena *arena, const Problem *problem, const Grid grids[AXIS_SPACE_COUNT],
                   Hyperviscosity hyperviscosity, bool nodal, Fault *fault) {
    Scheme *scheme = scheme_plain(arena, problem, fault);
    if (!scheme)
        return NULL;
    bool made = drop_natural_rules(&scheme->problem, grids, fault);
    bool dealiased = false;
    for (int a = 0; made && a < problem->dimensions; a++) {
        dealiased |= grids[a].dealias != DEALIAS_NONE;
        made = (grids[a].space != &SPACE_UPWIND || scheme_upwind(scheme, a, fault)) &&
               scheme_open_sides(scheme, problem, a, fault);
        if (!problem->axes[a].periodic)
            remove_singularities(&scheme->problem, a);
    }
    if (hyperviscosity.order > 0)
        add_hyperviscosity(&scheme->problem, grids, hyperviscosity);
    if (dealiased && nodal)
        set_products_apart(scheme);
    made =
        made && expr_pool_check(problem->pool, fault) && (!arena->failed || fault_no_memory(fault));
    return made ? scheme : NULL;
}
