/* Makes the terms of waves.h. The chain rule runs from the outside in, through the same sites as in
 * solvers/space/layer.c. */
#include "solvers/analysis/waves.h"
#include "solvers/space/pointwise.h"
#include "solvers/space/split.h"

#include <math.h>
#include <string.h>

enum { MOST_TERMS = 20000 };

typedef struct {
    Waves *waves;
    Arena *arena;
    const Scheme *scheme;
    ExprPool *pool;
    size_t slot[WAVES_MOST];
    const Difference **known;
    size_t known_count;
    Fault *fault;
} Builder;

static const Difference *find_difference(Builder *b, int axis, Site from, Site to, int order) {
    const Space *space = b->waves->grid.spaces[axis];
    for (size_t i = 0; i < b->known_count; i++) {
        const Difference *d = b->known[i];
        if (d->space == space && d->from == from && d->to == to && d->order == order)
            return d;
    }
    Difference *made = ARENA_NEW(b->arena, Difference, 1);
    b->known = arena_extend(b->arena, b->known, b->known_count, sizeof(const Difference *));
    if (!made || !b->known)
        return NULL;
    *made = (Difference){space, from, to, .order = order};
    return difference_read(made) ? b->known[b->known_count++] = made : NULL;
}

static bool add_factors(Builder *b, WaveTerm *term, Sites from, Sites to, const uint8_t *order) {
    for (int a = 0; a < b->waves->problem->dimensions; a++) {
        if (order[a] == 0 && from.of[a] == to.of[a])
            continue;
        WaveFactor factor = {find_difference(b, a, from.of[a], to.of[a], order[a]), a,
                             term->factors};
        term->factors = arena_copy(b->arena, &factor, 1, sizeof factor);
        if (!factor.difference || !term->factors)
            return fault_at(b->fault, FAULT_TOO_LARGE, "/equations",
                            "the order in space is too high");
        term->coefficient /= pow(b->waves->grid.spacing[a], order[a]);
    }
    return true;
}

static const Extra *extra_of(const Builder *b, const Expr *e) {
    size_t variables = b->scheme->problem.variable_count;
    return e->op == EXPR_FIELD && (size_t)e->index >= variables
               ? &b->scheme->extras[(size_t)e->index - variables]
               : NULL;
}

static const Expr *measure_grid(void *context, const Expr *e) {
    const Builder *b = context;
    const Extra *extra = extra_of(b, e);
    if (!extra)
        return NULL;
    return expr_number(b->pool, extra->skew ? 0 : 2 * b->waves->grid.spacing[extra->axis]);
}

static bool refuse_varying(const Builder *b, int axis) {
    const char *name = b->waves->problem->axes[axis].name;
    fault_at(b->fault, FAULT_BAD_VALUE, "/equations",
             "a coefficient depends on %s, and waves need constant coefficients", name);
    return fault_hint(b->fault, "freeze it at a point, as in \"about\": {\"%s\": 0.5}", name);
}

/* A constrained unknown that has no state of its own counts as 0. */
static bool check_state(const Builder *b, const Expr *slope) {
    const Problem *problem = b->waves->problem;
    ExprList fields = structure_find(b->pool, b->arena, structure_one(&slope), EXPR_FIELD);
    for (size_t i = 0; i < fields.count; i++) {
        const Variable *variable = &problem->variables[fields.items[i]->index];
        if (variable->initial || variable->algebraic || variable->time_order > 0)
            continue;
        fault_at(b->fault, FAULT_BAD_VALUE, "/about",
                 "the equations are not linear, so they need a state of %s to be linearised about",
                 variable->name);
        return fault_hint(b->fault, "write, for example, \"about\": {\"%s\": 1}", variable->name);
    }
    return true;
}

static bool scale_by(Builder *b, WaveTerm *term, const Expr *slope) {
    const double *point = b->waves->grid.frozen_at;
    slope = expr_rewrite(b->pool, slope, measure_grid, b);
    bool linearised = slope->uses & USES_FIELD;
    term->linearised |= linearised;
    if (!check_state(b, slope))
        return false;
    slope = problem_at_start(b->waves->problem, slope);
    if (linearised && term->factors && slope->uses & USES_SPACE && !b->waves->grid.freezes_fluxes) {
        fault_at(b->fault, FAULT_BAD_VALUE, "/about",
                 "the state varies in space inside a derivative, where it cannot be frozen");
        return fault_hint(b->fault,
                          "write the derivative out; for jacobian(a, b), pin \"jacobian\": \"++\"");
    }
    for (int a = 0; a < AXIS_COUNT; a++)
        if (slope->uses & 1U << a && isnan(point[a]))
            return refuse_varying(b, a);
    term->coefficient *= expr_value(b->pool, slope, point);
    return isfinite(creal(term->coefficient)) ||
           fault_at(b->fault, FAULT_BAD_VALUE, "/about",
                    "the equations have no finite derivative at this state");
}

static bool keep(Builder *b, WaveTerm term) {
    Waves *waves = b->waves;
    if (waves->count == MOST_TERMS)
        return fault_at(b->fault, FAULT_TOO_LARGE, "/equations",
                        "the equations have too many terms");
    waves->terms = arena_extend(b->arena, waves->terms, waves->count, sizeof term);
    if (!waves->terms)
        return fault_no_memory(b->fault);
    waves->terms[waves->count++] = term;
    return true;
}

static bool descend(Builder *b, const Expr *e, Sites here, WaveTerm outer);

static bool follow(Builder *b, const Expr *input, Sites here, WaveTerm term) {
    if (input->op == EXPR_FIELD) {
        term.column = b->slot[input->index];
        return add_factors(b, &term, (Sites){0}, here, input->order) && keep(b, term);
    }
    int axis = input->index;
    const Space *space = b->waves->grid.spaces[axis];
    uint8_t order[AXIS_COUNT] = {0};
    order[axis] = 1;
    Sites from = here;
    if (space && space->order && space->flux_site)
        from.of[axis] = space->flux_site(&(Basis){.grid.space = space}, b->pool, input->arg[0],
                                         axis, here.of[axis]);
    return add_factors(b, &term, from, here, order) && descend(b, input->arg[0], from, term);
}

static bool descend(Builder *b, const Expr *e, Sites here, WaveTerm outer) {
    ExprList live = pointwise_live(b->pool, b->arena, structure_one(&e));
    for (size_t i = 0; i < live.count; i++) {
        const Expr *input = live.items[i];
        const Extra *extra = extra_of(b, input);
        WaveTerm term = outer;
        if (extra && extra->product)
            return fault_set(b->fault, FAULT_UNSUPPORTED, "dealiased products are not analysed");
        if (extra || !(input->uses & USES_FIELD))
            continue;
        if (!scale_by(b, &term, expr_partial(b->pool, e, input)))
            return false;
        b->waves->nonlinear |= term.linearised;
        if (term.coefficient != 0 && !follow(b, input, here, term))
            return false;
    }
    return true;
}

static bool linearise_row(Builder *b, size_t row) {
    const Expr *equation = b->scheme->problem.variables[b->waves->variable[row]].equation;
    Terms terms = structure_terms(b->arena, equation);
    for (size_t i = 0; i < terms.count; i++)
        if (!descend(b, terms.items[i].atom, (Sites){0},
                     (WaveTerm){row, .coefficient = terms.items[i].factor}))
            return false;
    return true;
}

/* The equations of Cauchy and Riemann, at a wave with nothing special about it. */
static bool is_holomorphic(const Waves *waves) {
    size_t n = waves->size;
    double complex a[WAVES_MOST * WAVES_MOST];
    double bulk[WAVES_MOST * WAVES_MOST];
    Waves unsolved = *waves;
    unsolved.differential = n;
    waves_matrix(&unsolved, (double[]){0.83, 1.21, 0.57}, true, a, bulk);
    for (size_t row = 0; row < n; row += 2)
        for (size_t at = row * n; at < (row + 1) * n; at += 2)
            if (cabs(a[at] - a[at + n + 1]) > 1e-14 * bulk[at] ||
                cabs(a[at + 1] + a[at + n]) > 1e-14 * bulk[at + 1])
                return false;
    return true;
}

static void join_parts(Waves *waves) {
    size_t kept = 0;
    for (size_t i = 0; i < waves->count; i++) {
        WaveTerm term = waves->terms[i];
        if (term.column % 2)
            continue;
        term.coefficient *= term.row % 2 ? I : 1;
        term.row /= 2;
        term.column /= 2;
        waves->terms[kept++] = term;
    }
    waves->count = kept;
    waves->size /= 2;
    waves->differential /= 2;
    for (size_t i = 0; i < waves->size; i++)
        waves->variable[i] = waves->variable[2 * i];
    waves->is_complex = true;
}

bool waves_init(Waves *waves, Arena *arena, const Scheme *scheme, const WaveGrid *grid,
                Fault *fault) {
    const Problem *problem = &scheme->problem;
    Builder b = {waves, arena, scheme, problem->pool, .fault = fault};
    *waves = (Waves){problem, .grid = *grid};
    if (problem->variable_count > WAVES_MOST)
        return fault_at(fault, FAULT_TOO_LARGE, "/equations",
                        "the equations have %zu real variables; the most for analysis is %d",
                        problem->variable_count, WAVES_MOST);
    for (int algebraic = 0; algebraic < 2; algebraic++) {
        waves->differential = waves->size;
        for (size_t v = 0; v < problem->variable_count; v++)
            if (problem->variables[v].algebraic == algebraic)
                waves->variable[b.slot[v] = waves->size++] = v;
    }
    for (size_t row = 0; row < waves->size; row++)
        if (!linearise_row(&b, row))
            return false;
    if (problem->parts == 2 && is_holomorphic(waves))
        join_parts(waves);
    return expr_pool_check(problem->pool, fault) && (!arena->failed || fault_no_memory(fault));
}
