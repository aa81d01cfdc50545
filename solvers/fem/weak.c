#include "solvers/expr/algebra.h"
#include "solvers/expr/features.h"
#include "solvers/fem/draft.h"
#include "solvers/model/names.h"
#include "solvers/model/structure.h"

static const Expr *put_formulas(void *context, const Expr *e) {
    const WeakDraft *draft = context;
    return e->op == EXPR_FIELD
               ? structure_differentiate(draft->pool, draft->manufactured[e->index], e->order)
               : NULL;
}

const Expr *draft_manufacture(const WeakDraft *draft, const Expr *residual) {
    ExprPool *pool = draft->pool;
    if (!draft->manufactured[0])
        return residual;
    return sub(pool, residual,
               expr_expand(pool, expr_rewrite(pool, residual, put_formulas, (void *)draft)));
}

/* Formulas of the coordinates, each named by its unknown. */
static bool read_by_unknown(WeakDraft *draft, FormulaList list, const Expr **formulas,
                            Fault *fault) {
    const Problem *problem = &draft->weak->problem;
    for (size_t k = 0; k < list.count; k++) {
        int u = problem_find_unknown(problem, &list.items[k], fault);
        const Expr *e = u < 0 ? NULL : scope_read(problem->scope, &list.items[k], READ_DATA, fault);
        if (!e)
            return false;
        if (e->uses & USES_NOISE)
            return fault_at(fault, FAULT_UNSUPPORTED, list.items[k].pointer,
                            "noise is not offered with finite elements");
        formulas[u] = expr_expand(draft->pool, e);
        draft->is_complex |= (e->uses & USES_IMAGINARY) != 0;
    }
    return true;
}

static bool read_unknowns(WeakDraft *draft, const Statement *statement, Fault *fault) {
    Problem *problem = &draft->weak->problem;
    size_t count = problem->unknown_count = scope_unknown_count(problem->scope);
    if (count != statement->declarations.equations.count)
        return fault_at(fault, FAULT_BAD_VALUE, "/equations",
                        "there are %zu equations for %zu unknowns",
                        statement->declarations.equations.count, count);
    if (count > WEAK_MOST_UNKNOWNS)
        return fault_at(fault, FAULT_TOO_LARGE, "/equations",
                        "finite elements take at most %d unknowns", WEAK_MOST_UNKNOWNS);
    if (!(problem->unknowns = ARENA_NEW(draft->arena, Unknown, count)))
        return fault_no_memory(fault);
    for (size_t u = 0; u < count; u++)
        problem->unknowns[u].name = scope_unknown_name(problem->scope, u);
    if (statement->manufactured.count && statement->manufactured.count != count)
        return fault_at(fault, FAULT_BAD_VALUE, "/manufactured", "give a formula for each unknown");
    if (statement->guess.count && !problem->steady)
        return fault_at(fault, FAULT_BAD_VALUE, "/guess",
                        "an initial-value problem takes no guess");
    return read_by_unknown(draft, statement->manufactured, draft->manufactured, fault) &&
           read_by_unknown(draft, statement->guess, draft->initial[0], fault);
}

static bool read_equation(WeakDraft *draft, const Formula *equation, Balance *balance,
                          Fault *fault) {
    Weak *weak = draft->weak;
    Relation relation;
    if (!scope_read_relation(weak->problem.scope, equation, READ_EQUATION, &relation, fault))
        return false;
    const Expr *residual =
        draft_manufacture(draft, sub(draft->pool, relation.left, relation.right));
    draft->is_complex |= (residual->uses & USES_IMAGINARY) != 0;
    balance->pointer = equation->pointer;
    if (residual->uses & USES_NOISE)
        return fault_at(fault, FAULT_BAD_VALUE, equation->pointer, "noise belongs in no equation");
    if (!balance_find(draft->arena, draft->pool, residual, balance, fault))
        return false;
    const Expr *parts[] = {balance->flux[0], balance->flux[1], balance->source};
    for (size_t k = 0; k < 3; k++) {
        ExprList fields =
            structure_find(draft->pool, draft->arena, (ExprList){parts + k, 1}, EXPR_FIELD);
        for (size_t f = 0; f < fields.count; f++) {
            int order = fields.items[f]->order[AXIS_TIME];
            weak->time_order = order > weak->time_order ? order : weak->time_order;
            if (order > 2 || (order && (k < 2 || structure_total_order(fields.items[f]->order))))
                return fault_at(fault, FAULT_UNSUPPORTED, equation->pointer,
                                "finite elements take up to two derivatives in time, and none that "
                                "is mixed with one in space");
        }
    }
    return true;
}

static const Expr *conductance(ExprPool *pool, const Balance *balance, size_t u, int a, int b) {
    return expr_partial(pool, balance->flux[a], balance_field(pool, u, b, 1));
}

static bool diffuses(ExprPool *pool, const Balance *balance, size_t u) {
    for (int k = 0; k < 4; k++)
        if (!expr_is(conductance(pool, balance, u, k / 2, k % 2), 0))
            return true;
    return false;
}

static const Expr *top_of(const WeakDraft *draft, size_t u) {
    return balance_field(draft->pool, u, AXIS_TIME, draft->weak->time_order);
}

static bool leads(const WeakDraft *draft, const Balance *balance, size_t u) {
    return draft->weak->time_order
               ? !expr_is(expr_partial(draft->pool, balance->source, top_of(draft, u)), 0)
               : diffuses(draft->pool, balance, u);
}

/* Gives the equation to the first unknown, from its own number on, that it leads in. */
static bool assign(WeakDraft *draft, const Balance *balance, size_t number, Fault *fault) {
    size_t count = draft->weak->problem.unknown_count;
    for (size_t k = 0; k < count; k++) {
        size_t u = (number + k) % count;
        if (draft->balances[u].source || !leads(draft, balance, u))
            continue;
        draft->balances[u] = *balance;
        if (diffuses(draft->pool, balance, u) ||
            (expr_is(balance->flux[0], 0) && expr_is(balance->flux[1], 0) &&
             structure_order(draft->pool, balance->source, ALL_SPACE) == 0))
            return true;
        break;
    }
    fault_at(fault, FAULT_UNSUPPORTED, balance->pointer,
             draft->weak->time_order && !draft->balances[number].source
                 ? "with finite elements, every unknown must be of the same order in time"
                 : "this equation has no second derivative in space of an unknown of its own");
    return fault_hint(fault, "finite elements solve div(p*grad(u)) + r*u = f, and its heat and "
                             "wave forms");
}

static bool read_equations(WeakDraft *draft, FormulaList equations, Fault *fault) {
    Balance balances[WEAK_MOST_UNKNOWNS];
    for (size_t k = 0; k < equations.count; k++)
        if (!read_equation(draft, &equations.items[k], &balances[k], fault))
            return false;
    if (!draft->weak->problem.steady && draft->weak->time_order == 0) {
        fault_at(fault, FAULT_BAD_VALUE, "/domain/t", "no equation has a derivative in time");
        return fault_hint(fault, "take t out of the domain");
    }
    for (size_t k = 0; k < equations.count; k++)
        if (!assign(draft, &balances[k], k, fault))
            return false;
    return true;
}

static const Expr *rate_as_field(void *context, const Expr *e) {
    const Weak *weak = context;
    if (e->op != EXPR_FIELD)
        return NULL;
    return expr_field(weak->problem.pool, e->index + e->order[AXIS_TIME] * (int)weak->variables,
                      (uint8_t[AXIS_COUNT]){e->order[0], e->order[1]});
}

static const Expr *as_real(void *pool, const Expr *e) {
    if (e->op != EXPR_FIELD)
        return NULL;
    return e->index % 2 ? expr_number(pool, 0) : expr_field(pool, e->index / 2, e->order);
}

bool weak_lower(const Weak *weak, const Expr *e, ExprParts *lowered, Fault *fault) {
    ExprPool *pool = weak->problem.pool;
    bool is_real = weak->problem.parts == 1;
    *lowered = (ExprParts){e, expr_number(pool, 0)};
    if ((!is_real || (e->uses & USES_IMAGINARY)) && !expr_split_complex(pool, e, lowered, fault))
        return false;
    const Expr **parts[] = {&lowered->re, &lowered->im};
    for (int k = 0; k < 2; k++) {
        if (is_real && (e->uses & USES_IMAGINARY))
            *parts[k] = expr_rewrite(pool, *parts[k], as_real, pool);
        *parts[k] = expr_rewrite(pool, *parts[k], rate_as_field, (void *)weak);
    }
    return true;
}

/* Sets member `k` of the densities of an unknown's variables. */
static bool lower_into(const Weak *weak, const Expr *e, Density *densities, size_t u, size_t k,
                       Fault *fault) {
    ExprParts parts;
    if (!weak_lower(weak, e, &parts, fault))
        return false;
    for (size_t part = 0; part < weak->problem.parts; part++)
        densities[u * weak->problem.parts + part].of[k] = parts_pick(parts, part);
    return true;
}

/* Takes the highest time derivatives out of the source. *own is -m for the unknown itself. */
static bool find_inertia(WeakDraft *draft, size_t u, const Expr **inertia, const Expr **own,
                         Fault *fault) {
    ExprPool *pool = draft->pool;
    Balance *balance = &draft->balances[u];
    *inertia = expr_number(pool, 0);
    *own = expr_number(pool, 1);
    for (size_t j = 0; draft->weak->time_order && j < draft->weak->problem.unknown_count; j++) {
        const Expr *m = balance_coefficient(pool, balance->source, top_of(draft, j));
        if (!m || (m->uses & (USES_FIELD | USES_TIME))) {
            fault_at(fault, FAULT_UNSUPPORTED, balance->pointer,
                     "with finite elements, what multiplies the highest time derivative may depend "
                     "on the position alone");
            return fault_hint(fault, "divide the equation by it");
        }
        *own = j == u ? neg(pool, m) : *own;
        *inertia = add(pool, *inertia, mul(pool, m, expr_field(pool, (int)j, NULL)));
        balance->source =
            expr_substitute(pool, balance->source, top_of(draft, j), expr_number(pool, 0));
    }
    return true;
}

static bool find_principal(const WeakDraft *draft, size_t u, const Expr *own, Fault *fault) {
    ExprPool *pool = draft->pool;
    const Balance *balance = &draft->balances[u];
    const Expr *p[4];
    for (int k = 0; k < 4; k++)
        p[k] = conductance(pool, balance, u, k / 2, k % 2);
    const Expr *trace = add(pool, p[0], p[3]), *mixed = scaled(pool, 0.5, add(pool, p[1], p[2]));
    const Expr *size =
        add(pool, expr_unary(pool, EXPR_ABS, mixed),
            add(pool, expr_unary(pool, EXPR_ABS, p[0]), expr_unary(pool, EXPR_ABS, p[3])));
    const Expr *determinant = sub(pool, mul(pool, over(pool, p[0], size), over(pool, p[3], size)),
                                  square(pool, over(pool, mixed, size)));
    ExprParts parts[2];
    if (!weak_lower(draft->weak, over(pool, trace, own), &parts[0], fault) ||
        !weak_lower(draft->weak, determinant, &parts[1], fault))
        return false;
    draft->weak->principals[u] =
        (Principal){parts[0].re, parts[1].re, balance->pointer, diffuses(pool, balance, u)};
    return true;
}

static bool lower_equation(WeakDraft *draft, size_t u, Fault *fault) {
    Weak *weak = draft->weak;
    const Balance *balance = &draft->balances[u];
    const Expr *inertia = NULL, *own = NULL, *zero = expr_number(draft->pool, 0);
    if (!find_inertia(draft, u, &inertia, &own, fault))
        return false;
    for (size_t k = 0; k < 3; k++)
        if (!lower_into(weak, k ? neg(draft->pool, balance->flux[k - 1]) : balance->source,
                        weak->body, u, k, fault) ||
            !lower_into(weak, k ? zero : inertia, weak->inertia, u, k, fault))
            return false;
    return find_principal(draft, u, own, fault);
}

static bool lower_start(const WeakDraft *draft, size_t u, int order, Fault *fault) {
    const Weak *weak = draft->weak;
    const Problem *problem = &weak->problem;
    const Expr *e = draft->initial[order][u];
    if (draft->manufactured[u] && (!e || !problem->steady))
        e = order ? expr_diff(draft->pool, draft->manufactured[u], AXIS_TIME)
                  : draft->manufactured[u];
    if (!e)
        return problem->steady ||
               (fault_at(fault, FAULT_MISSING_CONDITION, "/conditions", "%s%s has no initial value",
                         problem->unknowns[u].name, order ? "_t" : ""),
                fault_hint(fault, "add %s%s(t=%g) = ...", problem->unknowns[u].name,
                           order ? "_t" : "", problem->axes[AXIS_TIME].from));
    ExprParts parts;
    if (!weak_lower(weak, expr_expand(draft->pool, e), &parts, fault))
        return false;
    for (size_t part = 0; part < problem->parts; part++)
        weak->initial[(size_t)order * weak->variables + u * problem->parts + part] =
            parts_pick(parts, part);
    return true;
}

static bool lower_all(WeakDraft *draft, Fault *fault) {
    Weak *weak = draft->weak;
    size_t count = weak->problem.unknown_count;
    weak->problem.parts = 1 + draft->is_complex;
    weak->variables = count * weak->problem.parts;
    weak->body = ARENA_NEW(draft->arena, Density, weak->variables);
    weak->inertia = ARENA_NEW(draft->arena, Density, weak->variables);
    weak->principals = ARENA_NEW(draft->arena, Principal, count);
    weak->initial = ARENA_NEW(draft->arena, const Expr *, 2 * weak->variables);
    if (draft->arena->failed)
        return fault_no_memory(fault);
    for (size_t u = 0; u < count; u++) {
        weak->problem.unknowns[u].time_order = weak->time_order;
        if (!lower_equation(draft, u, fault) || !lower_start(draft, u, 0, fault) ||
            (weak->time_order == 2 && !lower_start(draft, u, 1, fault)))
            return false;
    }
    for (Clause *clause = weak->clauses; clause < weak->clauses + weak->clause_count; clause++)
        if (!weak_lower(weak, clause->value.re, &clause->value, fault))
            return false;
    return true;
}

static void classify(Weak *weak, Arena *scratch) {
    ExprPool *pool = weak->problem.pool;
    ExprList formulas = weak_formulas(weak, scratch, WEAK_BODY | WEAK_NATURAL);
    ExprList fields = structure_find(pool, scratch, formulas, EXPR_FIELD);
    weak->linear = true;
    weak->floats = weak->variables == 1 && weak->problem.steady && !weak->has_eigenvalue;
    for (size_t k = 0; k < weak->clause_count; k++)
        weak->floats &= !weak->clauses[k].fixes;
    for (size_t f = 0; f < fields.count; f++) {
        weak->floats &= structure_total_order(fields.items[f]->order) > 0;
        for (size_t k = 0; weak->linear && k < formulas.count; k++) {
            const Expr *slope = balance_coefficient(pool, formulas.items[k], fields.items[f]);
            weak->linear = slope && !(slope->uses & USES_FIELD);
        }
    }
}

bool weak_build(Arena *arena, const Statement *statement, Weak *weak, Fault *fault) {
    Statement plain = *statement;
    Arena scratch = {0};
    *weak = (Weak){.problem = {.arena = arena, .steady = statement->domain_count == 2, .parts = 1},
                   .has_eigenvalue = statement->declarations.eigenvalue.name};
    FormulaList conditions = statement->declarations.conditions;
    if (!clauses_simplify(arena, conditions, &plain.declarations.conditions, fault) ||
        !problem_read_names(&weak->problem, &plain, fault))
        return false;
    WeakDraft draft = {weak, weak->problem.pool, .arena = arena};
    bool built = read_unknowns(&draft, statement, fault) &&
                 read_equations(&draft, statement->declarations.equations, fault) &&
                 clauses_read(&draft, conditions, plain.declarations.conditions, fault) &&
                 lower_all(&draft, fault);
    if (built)
        classify(weak, &scratch);
    if (scratch.failed || arena->failed)
        built = fault_no_memory(fault);
    arena_release(&scratch);
    return expr_pool_check(draft.pool, fault) && built;
}
