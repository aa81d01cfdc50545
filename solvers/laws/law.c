/* Sorts the terms of each equation into fluxes, products and the rest. */
#include "solvers/laws/law.h"

#include "solvers/expr/algebra.h"
#include "solvers/model/structure.h"

enum { SAMPLES = 64 };

typedef struct {
    Law *law;
    Arena *arena;
    ExprPool *pool;
    size_t row;
} Reader;

const char *law_obstacle(const Problem *problem) {
    for (size_t v = 0; v < problem->variable_count; v++) {
        if (problem->variables[v].algebraic)
            return "it has a constraint, or cannot be solved for its time derivatives";
        if (problem->variables[v].time_order > 0)
            return "it is not of first order in time";
    }
    return problem->variable_count > LAW_MOST_VARIABLES ? "it has more than 24 variables" : NULL;
}

static ExprList fields_of(ExprPool *pool, Arena *arena, const Expr *e) {
    return structure_find(pool, arena, structure_one(&e), EXPR_FIELD);
}

bool law_depends(ExprPool *pool, const Expr *e, size_t variable) {
    Arena scratch = {0};
    ExprList fields = fields_of(pool, &scratch, e);
    bool depends = scratch.failed;
    for (size_t i = 0; i < fields.count; i++)
        depends |= (size_t)fields.items[i]->index == variable;
    arena_release(&scratch);
    return depends;
}

static bool is_derivative(const Expr *e) {
    return e->op == EXPR_DIFF || (e->op == EXPR_FIELD && structure_total_order(e->order) > 0);
}

static bool passes_as_derivative(void *unused, const Expr *e) {
    (void)unused;
    return is_derivative(e);
}

/* The outermost. */
static ExprList derivatives_in(const Reader *reader, const Expr *e) {
    return expr_collect(reader->pool, reader->arena, structure_one(&e), passes_as_derivative, NULL,
                        false);
}

static const Expr *drop_derivative(void *pool, const Expr *e) {
    return is_derivative(e) ? expr_number(pool, 0) : NULL;
}

static void add_rest(const Reader *reader, const Expr *e) {
    const Expr **rest = &reader->law->rest[reader->row];
    *rest = add(reader->pool, *rest, e);
}

static void add_term(const Reader *reader, int axis, Transport term) {
    Flow *flow = &reader->law->along[axis];
    Transport *terms = arena_extend(reader->arena, flow->terms, flow->count, sizeof term);
    if (!terms)
        return;
    terms[flow->count++] = term;
    flow->terms = terms;
}

static void add_flux(const Reader *reader, int axis, const Expr *flux) {
    Transport *term = &reader->law->along[axis].terms[reader->row];
    term->flux = add(reader->pool, term->flux, flux);
}

/* b g_x = F_x - (the derivative of F by x alone), if F is b g, or in a scalar law the integral of b
 * by g. A linear product stays one, since then it keeps constants exactly. No flux is evident in
 * w(u) u_t + f_x = 0: dividing by w would conserve u, and move shocks at the wrong speed. */
static const Expr *evident_flux(const Reader *reader, int axis, const Expr *b, const Expr *g) {
    ExprPool *pool = reader->pool;
    bool varies = b->uses & 1U << axis;
    if (varies && (b->uses & USES_JUMP))
        return NULL;
    if (!(b->uses & USES_FIELD))
        return varies && g->op == EXPR_FIELD ? NULL : mul(pool, b, g);
    if (reader->law->size > 1 || reader->law->problem->unknowns->weighted)
        return NULL;
    const Expr *u = expr_field(pool, 0, NULL);
    const Expr *flux = law_antiderivative(pool, mul(pool, b, expr_partial(pool, g, u)), u);
    flux = g->uses & 1U << axis ? NULL : flux;
    reader->law->integrated |= flux != NULL;
    return flux;
}

static void add_transport(const Reader *reader, int axis, const Expr *b, const Expr *g) {
    ExprPool *pool = reader->pool;
    const Expr *flux = evident_flux(reader, axis, b, g);
    const Expr *x = expr_coordinate(pool, axis);
    if (!flux) {
        add_term(reader, axis, (Transport){reader->row, b, g});
        return;
    }
    add_flux(reader, axis, flux);
    if (b->uses & 1U << axis)
        add_rest(reader, b->uses & USES_FIELD ? expr_partial(pool, flux, x)
                                              : mul(pool, expr_partial(pool, b, x), g));
}

/* Takes factor * derivative out of the rate, if it is a first-order term, and returns what remains
 * of the derivative: a flux may have a diffusive part. */
static const Expr *take_derivative(const Reader *reader, const Expr *factor,
                                   const Expr *derivative) {
    ExprPool *pool = reader->pool;
    bool whole = derivative->op == EXPR_DIFF;
    if (derivatives_in(reader, factor).count ||
        (!whole && structure_total_order(derivative->order) > 1))
        return derivative;
    int axis = whole ? derivative->index : derivative->order[1] + 2 * derivative->order[2];
    const Expr *inner = whole ? derivative->arg[0] : expr_field(pool, derivative->index, NULL);
    const Expr *g = expr_rewrite(pool, inner, drop_derivative, pool);
    if (!(g->uses & USES_FIELD))
        return derivative;
    add_transport(reader, axis, neg(pool, factor), g);
    return expr_diff(pool, sub(pool, inner, g), axis);
}

static void read_term(const Reader *reader, const Expr *term) {
    ExprPool *pool = reader->pool;
    ExprList derivatives = derivatives_in(reader, term);
    const Expr *written = term;
    for (size_t i = 0; i < derivatives.count; i++) {
        const Expr *derivative = derivatives.items[i];
        if (!structure_isolate(pool, written, expr_number(pool, 0), derivative) &&
            derivative->op != EXPR_DIFF)
            continue;
        const Expr *factor = expr_partial(pool, written, derivative);
        if (!expr_is(factor, 0))
            term = expr_substitute(pool, term, derivative,
                                   take_derivative(reader, factor, derivative));
    }
    add_rest(reader, term);
}

static bool needs_positive(void *unused, const Expr *e) {
    (void)unused;
    bool odd_power = e->op == EXPR_POW && e->arg[1]->op == EXPR_NUMBER &&
                     (e->arg[1]->value < 0 || e->arg[1]->value != floor(e->arg[1]->value));
    return e->op == EXPR_DIV || e->op == EXPR_SQRT || e->op == EXPR_LOG || odd_power;
}

static void mark_positive(const Reader *reader, const Expr *formula) {
    ExprList found = expr_collect(reader->pool, reader->arena, structure_one(&formula),
                                  needs_positive, NULL, true);
    for (size_t i = 0; i < found.count; i++) {
        const Expr *e = found.items[i]->arg[found.items[i]->op == EXPR_DIV];
        if (e->op == EXPR_MUL && e->arg[0]->op == EXPR_NUMBER && e->arg[0]->value > 0)
            e = e->arg[1];
        if (e->op == EXPR_FIELD && (size_t)e->index < reader->law->size)
            reader->law->positive[e->index] = true;
    }
}

static void study_term(const Reader *reader, const Transport *term) {
    Law *law = reader->law;
    if (law->size > 1 && law->problem->parts == 1) {
        mark_positive(reader, term->flux);
        mark_positive(reader, term->factor ? term->factor : term->flux);
    }
    for (size_t v = 0; term->factor && v < law->size; v++)
        if (law_depends(reader->pool, term->factor, v)) {
            law->in_factor[v] = true;
            law->conservative = false;
        }
}

static const Expr *floor_power(void *pool, const Expr *e) {
    bool fractional = e->op == EXPR_POW && e->arg[1]->op == EXPR_NUMBER && e->arg[1]->value > 1 &&
                      e->arg[1]->value != floor(e->arg[1]->value);
    if (!fractional || !(e->uses & USES_FIELD))
        return NULL;
    return expr_binary(pool, EXPR_POW, expr_binary(pool, EXPR_MAX, e->arg[0], expr_number(pool, 0)),
                       e->arg[1]);
}

/* A scalar flux such as h^(5/3) goes on as a constant below zero, where a scheme may stray beside a
 * dry front; but not if the user's own data are there. */
static const Expr *continued(const Problem *problem, const Expr *flux) {
    const Expr *floored = expr_rewrite(problem->pool, flux, floor_power, problem->pool);
    for (int k = 0; floored != flux && k < SAMPLES; k++) {
        double point[AXIS_COUNT];
        problem_scattered_point(problem, k, point);
        if (isnan(expr_value(problem->pool, problem_at_start(problem, flux), point)))
            return flux;
    }
    return floored;
}

static bool begin(Reader *reader, const Problem *problem) {
    size_t n = problem->variable_count;
    const Expr *zero = expr_number(problem->pool, 0);
    *reader->law = (Law){problem,
                         n,
                         axis_length(&problem->axes[AXIS_TIME]) > 0 ? 1 : -1,
                         .rest = ARENA_NEW(reader->arena, const Expr *, n),
                         .positive = ARENA_NEW(reader->arena, bool, n),
                         .in_factor = ARENA_NEW(reader->arena, bool, n),
                         .conservative = true};
    for (size_t v = 0; !reader->arena->failed && v < n; v++) {
        reader->law->rest[v] = zero;
        for (int a = 0; a < problem->dimensions; a++)
            add_term(reader, a, (Transport){v, .flux = zero});
    }
    return !reader->arena->failed;
}

bool law_read(Law *law, Arena *arena, const Problem *problem) {
    Reader reader = {law, arena, .pool = problem->pool};
    if (!begin(&reader, problem))
        return false;
    for (reader.row = 0; reader.row < law->size; reader.row++) {
        Terms terms = structure_terms(arena, problem->variables[reader.row].equation);
        for (size_t i = 0; i < terms.count; i++)
            read_term(&reader, scaled(problem->pool, law->direction * terms.items[i].factor,
                                      terms.items[i].atom));
        law->rest_differentiates |= derivatives_in(&reader, law->rest[reader.row]).count > 0;
    }
    for (int a = 0; a < problem->dimensions; a++)
        for (size_t k = 0; k < law->along[a].count; k++)
            study_term(&reader, &law->along[a].terms[k]);
    for (int a = 0; law->size == 1 && a < problem->dimensions; a++)
        law->along[a].terms->flux = continued(problem, law->along[a].terms->flux);
    for (int a = 0; a < problem->dimensions; a++)
        if (!law_find_speeds(law, arena, a))
            return false;
    return !arena->failed;
}
