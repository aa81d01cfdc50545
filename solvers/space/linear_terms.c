/* The linear part of an ordinary or nodal system, and what a problem must be like to have one. Its
 * terms make one system and the others a second, so that neither is a difference of large numbers.
 */
#include "solvers/laws/volumes.h"
#include "solvers/model/structure.h"
#include "solvers/space/discrete.h"
#include "solvers/time/driver.h"

/* Up to here, in one dimension, the exponential of a dense matrix costs less than solves would. */
enum { MOST_DENSE_ROWS = 300 };

/* A dealiased product is as linear as its formula, and a measure of the grid is a coefficient. */
static const Expr *without_extras(void *context, const Expr *e) {
    const Scheme *scheme = context;
    if (e->op != EXPR_FIELD || (size_t)e->index < scheme->problem.variable_count)
        return NULL;
    const Extra *extra = &scheme->extras[(size_t)e->index - scheme->problem.variable_count];
    return extra->product
               ? expr_rewrite(scheme->problem.pool, extra->product, without_extras, context)
               : expr_number(scheme->problem.pool, extra->skew ? 0.375 : 1);
}

/* On a side, a source does not vanish as the boundary rules ask of a solution, and would cost an
 * order if it were stepped apart from them. */
static bool is_linear(Scheme *scheme, const Expr *term, bool cells) {
    ExprPool *pool = scheme->problem.pool;
    if (cells && structure_order(pool, term, ALL_SPACE) == 1)
        return false; /* a limited flux never is */
    const Expr *plain = expr_rewrite(pool, term, without_extras, scheme);
    return plain->uses & USES_FIELD ? structure_is_affine(pool, structure_one(&plain))
                                    : scheme->problem.rule_count > 0;
}

static const Expr *sum_terms(Scheme *scheme, const Expr *equation, bool linear, bool cells) {
    ExprPool *pool = scheme->problem.pool;
    Terms terms = structure_terms(scheme->problem.arena, equation);
    const Expr *sum = expr_number(pool, 0);
    for (size_t i = 0; i < terms.count; i++)
        if (is_linear(scheme, terms.items[i].atom, cells) == linear)
            sum = structure_add_term(pool, sum, terms.items[i].factor, terms.items[i].atom);
    return sum;
}

/* The system whose rates are the linear terms, or the others. NULL after a fault. */
static System *build_part(Box *box, const Scheme *whole, bool linear, Fault *fault) {
    Arena *arena = box->arena;
    size_t count = whole->problem.variable_count;
    Scheme *scheme = arena_copy(arena, whole, 1, sizeof *whole);
    Variable *variables = arena_copy(arena, whole->problem.variables, count, sizeof(Variable));
    Discrete *part = ARENA_NEW(arena, Discrete, 1);
    if (arena->failed) {
        fault_no_memory(fault);
        return NULL;
    }
    scheme->problem.variables = variables;
    bool cells = box->dimensions && box->basis[0]->grid.space->cells;
    for (size_t v = 0; v < count; v++)
        if (!variables[v].algebraic)
            variables[v].equation = sum_terms(scheme, variables[v].equation, linear, cells);
    bool built = box->dimensions
                     ? (cells ? discrete_volumes : discrete_nodal)(box, scheme, part, fault)
                     : discrete_ordinary(arena, &scheme->problem, part, fault);
    return built ? &part->system : NULL;
}

bool discrete_add_linear_part(Box *box, const Scheme *scheme, const Stepper *stepper,
                              Discrete *discrete, Fault *fault) {
    System *affine = build_part(box, scheme, true, fault);
    const System *rest = affine ? build_part(box, scheme, false, fault) : NULL;
    if (!rest)
        return false;
    affine->constant_jacobian = affine->linear_constraints = true; /* whatever extras it holds */
    const LinearPart *dense = &(LinearPart){0};
    if (!stepper->imex && box->dimensions <= 1 && affine->size <= MOST_DENSE_ROWS)
        dense = time_linear_part(box->arena, affine, scheme->problem.axes[AXIS_TIME].from, fault);
    if (!dense)
        return false;
    LinearPart linear = *dense;
    linear.affine = affine;
    linear.rest = rest;
    discrete->system.linear = arena_copy(box->arena, &linear, 1, sizeof linear);
    return discrete->system.linear || fault_no_memory(fault);
}

/* What keeps a formula from being linear with constant coefficients and forcing; NULL if nothing.
 */
static const char *obstacle_in(const Problem *problem, const Expr *e, bool is_condition) {
    ExprPool *pool = problem->pool;
    if (e->uses & USES_TIME)
        return "changes with time";
    if (!structure_is_affine(pool, structure_one(&e)))
        return "is not linear";
    Terms terms = structure_terms(problem->arena, e);
    for (size_t i = 0; !is_condition && i < terms.count; i++) {
        const Expr *atom = terms.items[i].atom;
        if ((atom->uses & USES_FIELD) && atom->op != EXPR_FIELD)
            return "has a coefficient that varies in space";
    }
    return NULL;
}

static bool refuse_inexact(const Stepper *stepper, const char *what, const char *which,
                           const char *obstacle, Fault *fault) {
    fault_at(fault, FAULT_BAD_VALUE, "/method/stepper",
             "%s is for linear problems with constant coefficients, and the %s %s %s",
             stepper->name, what, which, obstacle);
    return fault_hint(fault, "etdrk4 takes the linear terms exactly, and the rest to fourth order");
}

static bool check_exact(const Problem *problem, const Stepper *stepper, Fault *fault) {
    for (size_t v = 0; v < problem->variable_count; v++) {
        const Variable *variable = &problem->variables[v];
        const char *obstacle = obstacle_in(problem, variable->equation, false);
        if (obstacle)
            return refuse_inexact(stepper, "equation for", variable->name, obstacle, fault);
    }
    for (size_t r = 0; r < problem->rule_count; r++) {
        const char *obstacle = obstacle_in(problem, problem->rules[r].residual, true);
        if (obstacle)
            return refuse_inexact(stepper, "condition at", problem->rules[r].pointer, obstacle,
                                  fault);
    }
    return true;
}

static bool has_linear_constraints(const Problem *problem) {
    ExprList formulas = problem_formulas(problem, problem->arena);
    for (size_t i = 0; !problem->arena->failed && i < formulas.count; i++)
        if ((i >= problem->variable_count || problem->variables[i].algebraic) &&
            !structure_is_affine(problem->pool, structure_one(&formulas.items[i])))
            return false;
    return true;
}

bool discrete_check_stepper(const Problem *problem, const Stepper *stepper, bool modal,
                            Fault *fault) {
    if (stepper->exact)
        return check_exact(problem, stepper, fault);
    if (!stepper->splits || modal || has_linear_constraints(problem))
        return true;
    fault_at(fault, FAULT_UNSUPPORTED, "/method/stepper",
             "%s needs constraints and boundary conditions that are linear, with coefficients that "
             "do not change in time",
             stepper->name);
    return fault_hint(fault, "use radau5 or bdf");
}
