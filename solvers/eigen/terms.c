/* The eigenvalue reads as time, so its powers are Taylor coefficients in time; and the derivative
 * in time, with each rate renamed, is the linearisation. Formulas are listed as problem_formulas
 * lists them. */
#include "solvers/eigen/terms.h"

#include "solvers/eigen/pencil.h"
#include "solvers/model/draft.h"
#include "solvers/model/structure.h"

#include <string.h>

enum { DEGREES = PENCIL_HIGHEST_DEGREE + 1 };

static const double MOST_MISS = 1e-3;

typedef struct {
    const Problem *problem;
    int axis, shifts; /* for the Floquet exponent */
} Rewriting;

static const Expr *without_rate(ExprPool *pool, const Expr *field) {
    uint8_t order[AXIS_COUNT] = {0};
    memcpy(order, field->order, AXIS_SPACE_COUNT);
    return expr_field(pool, field->index, order);
}

static const Expr *drop_rates(void *pool, const Expr *e) {
    return e->op == EXPR_FIELD && e->order[AXIS_TIME] > 0 ? expr_number(pool, 0) : NULL;
}

static const Expr *rates_to_disturbances(void *context, const Expr *e) {
    const Problem *problem = ((const Rewriting *)context)->problem;
    if (e->op != EXPR_FIELD)
        return NULL;
    return e->order[AXIS_TIME] > 0 ? without_rate(problem->pool, e) : problem_at_start(problem, e);
}

static const char *pointer_of(const Problem *problem, size_t formula) {
    return formula < problem->variable_count
               ? "/equations"
               : problem->rules[formula - problem->variable_count].pointer;
}

/* Splits formula f by the powers of the eigenvalue. */
static bool expand_in_eigenvalue(const Problem *problem, const Expr *e, size_t f, bool about,
                                 ExprList *plain, ExprList *linear, Fault *fault) {
    ExprPool *pool = problem->pool;
    for (int k = 0; k < DEGREES; k++) {
        const Expr *term =
            expr_substitute(pool, e, expr_coordinate(pool, AXIS_TIME), expr_number(pool, 0));
        plain[k].items[f] = term;
        linear[k].items[f] =
            about ? expr_rewrite(pool, expr_diff(pool, term, AXIS_TIME), rates_to_disturbances,
                                 &(Rewriting){.problem = problem})
                  : term;
        if (!about && ((e->uses & USES_TIME) && structure_jumps_in_time(pool, e)))
            break;
        e = expr_rewrite(pool, expr_diff(pool, e, AXIS_TIME), drop_rates, pool);
        e = expr_binary(pool, EXPR_DIV, e, expr_number(pool, k + 1));
    }
    if (expr_is(e, 0) || (about && expr_is(linear[DEGREES - 1].items[f], 0)) ||
        (about && !(e->uses & USES_TIME)))
        return true;
    fault_at(fault, FAULT_UNSUPPORTED, pointer_of(problem, f),
             "the eigenvalue must appear as a polynomial of degree at most %d",
             PENCIL_HIGHEST_DEGREE);
    return fault_hint(
        fault, "multiply through by any denominator, or name a function of it as the eigenvalue");
}

static bool check_homogeneous(const Problem *problem, ExprList formulas, Fault *fault) {
    size_t worst = 0;
    for (; worst < formulas.count; worst++) {
        const Expr *e = expr_expand(problem->pool, formulas.items[worst]);
        if (!structure_is_affine(problem->pool, structure_one(&e)) ||
            structure_jumps_in_time(problem->pool, e))
            break;
    }
    if (worst == formulas.count && eigen_state_miss(problem, formulas, formulas, &worst) == 0)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, pointer_of(problem, worst),
             "in an eigenproblem every term holds one unknown, linearly, and here one does not");
    return fault_hint(fault, "modes are scaled for you; for a nonlinear problem, use \"free\" in "
                             "kind \"solve\", or \"about\"");
}

static bool check_steady(EigenTerms *terms, const Problem *problem, ExprList plain, ExprList linear,
                         Fault *fault) {
    size_t worst = 0;
    terms->miss = eigen_state_miss(problem, plain, linear, &worst);
    if (terms->miss <= MOST_MISS)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, "/about",
             "this is not a steady state: it misses %s by %.2g of the size of the terms",
             pointer_of(problem, worst), terms->miss);
    return fault_hint(fault, "give every unknown that is not 0, and give it exactly; kind "
                             "\"solve\" finds steady states");
}

/* The formula that holds the imaginary part of formula f, which must be a real part; or 0. */
static size_t partner_of(const Problem *problem, size_t f) {
    if (f < problem->variable_count)
        return f + 1;
    const BoundaryRule *rule = &problem->rules[f - problem->variable_count];
    bool paired = rule + 1 < problem->rules + problem->rule_count &&
                  rule[1].pointer == rule->pointer && rule[1].axis == rule->axis &&
                  rule[1].side == rule->side && rule[1].variable / 2 == rule->variable / 2;
    return paired ? f + 1 : 0;
}

static bool is_analytic(const Problem *problem, const ExprList *linear) {
    for (size_t f = 0; f < linear->count; f += 2)
        for (int k = 0; k < DEGREES; k++)
            if (!partner_of(problem, f) ||
                !eigen_is_analytic(problem, linear[k].items[f], linear[k].items[f + 1]))
                return false;
    return true;
}

/* One variable for each unknown of a complex problem. Its equations are yet to be set. */
static bool halve(Problem *problem) {
    const Problem whole = *problem;
    problem->parts = 1;
    problem->variable_count /= 2;
    problem->rules = NULL;
    problem->rule_count = 0;
    problem->variables = ARENA_NEW(problem->arena, Variable, problem->variable_count);
    problem->unknowns =
        arena_copy(problem->arena, whole.unknowns, whole.unknown_count, sizeof(Unknown));
    for (size_t u = 0; !problem->arena->failed && u < whole.unknown_count; u++) {
        problem->unknowns[u].first = u;
        problem->variables[u] = whole.variables[2 * u];
    }
    for (size_t r = 0; r < whole.rule_count; r += 2) {
        BoundaryRule rule = whole.rules[r];
        rule.variable /= 2;
        rule.depth = 0;
        if (!boundary_add_rule(problem, rule))
            return false;
    }
    return !problem->arena->failed;
}

/* A complex-linear operator is known from what it does to real functions. */
static const Expr *keep_real_fields(void *pool, const Expr *e) {
    if (e->op != EXPR_FIELD)
        return NULL;
    return e->index % 2 ? expr_number(pool, 0) : expr_field(pool, e->index / 2, e->order);
}

/* The coefficient of s^shifts when every derivative along the axis gains s, as on exp(s x) u. */
static const Expr *shift_derivatives(void *context, const Expr *e) {
    const Rewriting *r = context;
    ExprPool *pool = r->problem->pool;
    if (!(e->uses & USES_FIELD) || r->shifts == 0)
        return e;
    if (e->op == EXPR_DIFF && e->index == r->axis) {
        Rewriting fewer = {r->problem, r->axis, r->shifts - 1};
        return expr_binary(
            pool, EXPR_ADD,
            expr_diff(pool, expr_rewrite(pool, e->arg[0], shift_derivatives, context), r->axis),
            expr_rewrite(pool, e->arg[0], shift_derivatives, &fewer));
    }
    if (e->op != EXPR_FIELD)
        return NULL;
    uint8_t order[AXIS_COUNT];
    double binomial = 1;
    memcpy(order, e->order, sizeof order);
    for (int j = 1; j <= r->shifts && binomial > 0; j++)
        binomial = binomial * order[r->axis]-- / j;
    return binomial > 0 ? expr_binary(pool, EXPR_MUL, expr_number(pool, binomial),
                                      expr_field(pool, e->index, order))
                        : expr_number(pool, 0);
}

static const Expr **formula_at(Problem *problem, size_t f) {
    return f < problem->variable_count ? &problem->variables[f].equation
                                       : &problem->rules[f - problem->variable_count].residual;
}

static bool copy_blank(Problem *copy, Arena *arena, const Problem *problem) {
    *copy = *problem;
    copy->arena = arena;
    copy->variables =
        arena_copy(copy->arena, problem->variables, problem->variable_count, sizeof(Variable));
    copy->rules =
        arena_copy(copy->arena, problem->rules, problem->rule_count, sizeof(BoundaryRule));
    for (size_t f = 0; !copy->arena->failed && f < copy->variable_count + copy->rule_count; f++) {
        *formula_at(copy, f) = expr_number(copy->pool, 0);
        if (f < copy->variable_count)
            copy->variables[f].initial = NULL;
    }
    return !copy->arena->failed;
}

static void add_term(EigenTerms *terms, EigenTerm term, ExprList linear, bool halved,
                     int floquet_axis) {
    ExprPool *pool = terms->selecting.pool;
    double m = (double)terms->count;
    const Expr *selector =
        m == 0 ? expr_number(pool, 1)
               : expr_if(pool,
                         expr_binary(pool, EXPR_EQUAL, expr_coordinate(pool, AXIS_TIME),
                                     expr_number(pool, m)),
                         expr_number(pool, TERMS_WEIGHT), expr_number(pool, 0));
    bool present = m == 0;
    for (size_t f = 0; f < linear.count / (halved ? 2 : 1); f++) {
        const Expr *e = halved ? expr_rewrite(pool, linear.items[2 * f + term.imaginary],
                                              keep_real_fields, pool)
                               : linear.items[f];
        e = expr_rewrite(pool, e, shift_derivatives,
                         &(Rewriting){&terms->selecting, floquet_axis, term.shifts});
        structure_append(terms->selecting.arena, &term.formulas,
                         e->uses & USES_FIELD ? e : expr_number(pool, 0));
        if (!(e->uses & USES_FIELD))
            continue;
        const Expr **selecting = formula_at(&terms->selecting, f),
                   **blended = formula_at(&terms->blended, f);
        *selecting =
            expr_binary(pool, EXPR_ADD, *selecting, expr_binary(pool, EXPR_MUL, selector, e));
        *blended = structure_add_term(pool, *blended, 1 + m / M_PI, e);
        present = true;
    }
    if (!present)
        return;
    terms->items[terms->count++] = term;
    terms->degree = term.degree;
    terms->is_complex |= term.imaginary;
}

static bool gather_terms(EigenTerms *terms, const Problem *problem, const ExprList *linear,
                         int floquet_axis) {
    Problem shape = *problem;
    bool halved = problem->parts == 2 && !terms->split;
    int most_shifts = floquet_axis < 0 ? 0 : problem->order[floquet_axis];
    terms->items = ARENA_NEW(problem->arena, EigenTerm, 2 * DEGREES * (size_t)(most_shifts + 1));
    if (!terms->items || (halved && !halve(&shape)) ||
        !copy_blank(&terms->selecting, shape.arena, &shape) ||
        !copy_blank(&terms->blended, shape.arena, &shape))
        return false;
    for (int k = 0; k < DEGREES; k++)
        for (int shifts = 0; shifts <= most_shifts; shifts++)
            for (int part = 0; part <= halved; part++)
                add_term(terms, (EigenTerm){k, shifts, .imaginary = part}, linear[k], halved,
                         floquet_axis);
    return !problem->arena->failed;
}

bool eigen_terms_find(EigenTerms *terms, const Problem *problem, bool about, int floquet_axis,
                      Fault *fault) {
    ExprList formulas = problem_formulas(problem, problem->arena), plain[DEGREES], linear[DEGREES];
    *terms = (EigenTerms){0};
    for (int k = 0; k < DEGREES; k++) {
        plain[k] = problem_formulas(problem, problem->arena);
        linear[k] = problem_formulas(problem, problem->arena);
    }
    if (problem->arena->failed)
        return fault_no_memory(fault);
    for (size_t f = 0; f < formulas.count; f++)
        if (!expand_in_eigenvalue(problem, formulas.items[f], f, about, plain, linear, fault))
            return false;
    for (int k = 0; k < (about ? 1 : DEGREES); k++)
        if (!(about ? check_steady(terms, problem, plain[k], linear[k], fault)
                    : check_homogeneous(problem, plain[k], fault)))
            return false;
    terms->split = problem->parts == 2 && !is_analytic(problem, linear);
    if (terms->split && !about) {
        fault_at(fault, FAULT_UNSUPPORTED, "/equations",
                 "the problem is not linear over the complex numbers, as conj, real and imag of an "
                 "unknown are not");
        return fault_hint(fault, "make the conjugate an unknown of its own");
    }
    if (!gather_terms(terms, problem, linear, floquet_axis))
        return fault_no_memory(fault);
    return expr_pool_check(problem->pool, fault) &&
           (terms->degree > 0 ||
            fault_at(fault, FAULT_BAD_VALUE, about ? "/about" : "/eigenvalue",
                     about ? "no time derivative is left in the linearised equations"
                           : "the eigenvalue appears in no equation or condition"));
}

bool eigen_terms_at(const EigenTerms *terms, Arena *arena, double value, Problem *problem) {
    if (!copy_blank(problem, arena, &terms->selecting))
        return false;
    for (const EigenTerm *term = terms->items; term < terms->items + terms->count; term++)
        for (size_t f = 0; term->shifts == 0 && f < term->formulas.count; f++)
            *formula_at(problem, f) =
                structure_add_term(problem->pool, *formula_at(problem, f), pow(value, term->degree),
                                   term->formulas.items[f]);
    return true;
}
