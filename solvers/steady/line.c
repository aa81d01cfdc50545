#include "solvers/steady/line.h"

#include "solvers/model/structure.h"

static const Expr *member_of(ExprPool *pool, size_t v, int k) {
    return expr_field(pool, (int)v, (uint8_t[AXIS_COUNT]){(uint8_t)k});
}

static double **new_arrays(Arena *arena, size_t count, size_t points) {
    double **arrays = ARENA_NEW(arena, double *, count);
    double *numbers = ARENA_NEW(arena, double, size_product(count, points));
    for (size_t i = 0; arrays && numbers && i < count; i++)
        arrays[i] = numbers + i * points;
    return arrays;
}

/* The leaves are fields, or else fields at points. */
static bool compile(const Line *line, Sloped *sloped, Arena *arena, ExprList formulas, ExprOp leaf,
                    Fault *fault) {
    ExprPool *pool = line->problem->pool;
    ExprList leaves = structure_find(pool, arena, formulas, leaf);
    *sloped = (Sloped){.members = ARENA_NEW(arena, Member, leaves.count),
                       .member_count = leaves.count,
                       .count = formulas.count,
                       .pattern = sparse_new(arena, formulas.count, leaves.count,
                                             size_product(formulas.count, leaves.count))};
    if (arena->failed)
        return fault_no_memory(fault);
    ExprList inputs = {0};
    for (size_t j = 0; j < leaves.count; j++) {
        const Expr *e = leaves.items[j];
        const Expr *field = leaf == EXPR_AT ? e->arg[0] : e;
        sloped->members[j] =
            (Member){(size_t)field->index, field->order[0], leaf == EXPR_AT ? e->arg[1]->value : 0};
        structure_append(arena, &inputs, e);
    }
    structure_append(arena, &inputs, expr_coordinate(pool, 0));
    int entries = 0;
    for (size_t i = 0; i < sloped->count; sloped->pattern->start[++i] = entries)
        for (size_t j = 0; j < leaves.count; j++) {
            const Expr *slope = expr_partial(pool, formulas.items[i], leaves.items[j]);
            if (expr_is(slope, 0))
                continue;
            sloped->pattern->column[entries++] = (int)j;
            structure_append(arena, &formulas, slope);
        }
    sloped->in = new_arrays(arena, inputs.count, line->points);
    sloped->value = new_arrays(arena, formulas.count, line->points);
    if (arena->failed)
        return fault_no_memory(fault);
    sloped->slope = sloped->value + sloped->count;
    sloped->kernel = expr_pool_check(pool, fault)
                         ? kernel_compile(arena, pool, formulas, inputs, (ExprList){0}, fault)
                         : NULL;
    return sloped->kernel;
}

static bool is_diff(void *unused, const Expr *e) {
    (void)unused;
    return e->op == EXPR_DIFF;
}

/* Where data jump inside diff(g, x), the equation holds no delta only if g makes up for it. Returns
 * the sum of such g that is continuous; NULL if nothing jumps. */
static const Expr *flux_of(ExprPool *pool, Arena *arena, const Expr *e) {
    ExprList diffs = expr_collect(pool, arena, structure_one(&e), is_diff, NULL, false);
    const Expr *unit = NULL;
    const Expr *flux = expr_number(pool, 0);
    for (size_t i = 0; i < diffs.count; i++) {
        const Expr *factor = expr_partial(pool, e, diffs.items[i]);
        unit = diffs.items[i]->uses & (USES_JUMP | USES_KINK) ? factor : unit;
        flux = structure_add_term(pool, flux, 1,
                                  expr_binary(pool, EXPR_MUL, factor, diffs.items[i]->arg[0]));
    }
    ExprList fields = structure_find(pool, arena, structure_one(&e), EXPR_FIELD);
    for (size_t i = 0; unit && i < fields.count; i++) {
        const Expr *field = fields.items[i];
        if (field->order[0] > 0 && field->order[0] >= structure_order(pool, e, 0))
            flux = structure_add_term(
                pool, flux, 1,
                expr_binary(pool, EXPR_MUL, expr_partial(pool, e, field),
                            member_of(pool, (size_t)field->index, field->order[0] - 1)));
    }
    return unit ? expr_binary(pool, EXPR_DIV, flux, unit) : NULL;
}

/* The derivatives below the highest, but for those whose place a flux takes. */
static ExprList list_carried(const Line *line, Arena *arena) {
    const Problem *problem = line->problem;
    ExprList carried = {0};
    for (size_t v = 0; v < line->variables; v++) {
        const Expr *flux = v < problem->variable_count ? problem->variables[v].equation : NULL;
        for (int k = line->order[v]; k-- > 0;) {
            flux = flux ? flux_of(problem->pool, arena, flux) : NULL;
            structure_append(arena, &carried,
                             flux ? problem_expand(problem, flux) : member_of(problem->pool, v, k));
        }
    }
    return carried;
}

typedef struct {
    ExprPool *pool;
    double position;
} End;

static const Expr *move_to_end(void *context, const Expr *e) {
    const End *end = context;
    const Expr *position = expr_number(end->pool, end->position);
    if (e->op == EXPR_FIELD)
        return expr_at(end->pool, e, 0, position);
    return e->op == EXPR_AT ? e : e->op == EXPR_COORDINATE ? position : NULL;
}

static ExprList list_conditions(const Line *line, Arena *arena) {
    const Problem *problem = line->problem;
    ExprList conditions = {0};
    for (size_t r = 0; r < problem->rule_count; r++) {
        End end = {problem->pool, problem->rules[r].side == SIDE_LOW ? line->from : line->to};
        structure_append(
            arena, &conditions,
            expr_rewrite(problem->pool, problem->rules[r].residual, move_to_end, &end));
    }
    for (size_t v = 0; v < problem->variable_count; v++)
        if (line->source_of[v])
            structure_append(
                arena, &conditions,
                move_to_end(&(End){problem->pool, line->from}, member_of(problem->pool, v, 0)));
    return conditions;
}

static ExprList list_equations(const Line *line, Arena *arena) {
    const Problem *problem = line->problem;
    ExprPool *pool = problem->pool;
    ExprList equations = {0};
    for (size_t v = 0; v < line->variables; v++) {
        const Expr *e = line->constant[v] ? member_of(pool, v, 1)
                                          : problem_expand(problem, problem->variables[v].equation);
        structure_append(
            arena, &equations,
            line->source_of[v]
                ? structure_add_term(pool, e, 1, member_of(pool, line->source_of[v], 0))
                : e);
    }
    return equations;
}

typedef struct {
    ExprPool *pool;
    Arena *arena;
    ExprList bases;
} Powers;

/* Where u tends to zero, Newton's method and rounding take it just below, and u^1.5 must bear that.
 */
static const Expr *extend_power(void *context, const Expr *e) {
    Powers *powers = context;
    if (e->op != EXPR_POW || !(e->uses & USES_FIELD) || e->arg[1]->op != EXPR_NUMBER ||
        e->arg[1]->value < 1 || e->arg[1]->value == floor(e->arg[1]->value))
        return NULL;
    structure_append(powers->arena, &powers->bases, e->arg[0]);
    return expr_binary(powers->pool, EXPR_POW,
                       expr_binary(powers->pool, EXPR_MAX, e->arg[0], expr_number(powers->pool, 0)),
                       e->arg[1]);
}

static bool list_variables(Line *line, Arena *arena) {
    const Problem *problem = line->problem;
    size_t n = line->variables = problem->variable_count;
    line->order = ARENA_NEW(arena, int, 2 * n);
    line->source_of = ARENA_NEW(arena, size_t, 2 * n);
    line->constant = ARENA_NEW(arena, bool, 2 * n);
    bool *anchored = ARENA_NEW(arena, bool, n);
    ExprList formulas = problem_formulas(problem, arena);
    for (size_t i = 0; i < formulas.count; i++)
        formulas.items[i] = problem_expand(problem, formulas.items[i]);
    ExprList fields = structure_find(problem->pool, arena, formulas, EXPR_FIELD);
    if (arena->failed)
        return false;
    for (size_t i = 0; i < fields.count; i++)
        anchored[fields.items[i]->index] |= fields.items[i]->order[0] == 0;
    for (size_t v = 0; v < n; v++) {
        line->order[v] = problem->variables[v].order[0];
        line->constant[v] = problem->unknowns[problem->variables[v].unknown].constant;
        if (anchored[v] || line->constant[v])
            continue;
        line->order[line->variables] = 1;
        line->constant[line->variables] = true;
        line->source_of[v] = line->variables++;
    }
    return true;
}

bool line_init(Line *line, Arena *arena, const Problem *problem, double from, double to,
               size_t points, Fault *fault) {
    ExprPool *pool = problem->pool;
    *line = (Line){problem, from, to, .points = points};
    if (!list_variables(line, arena))
        return fault_no_memory(fault);
    ExprList equations = list_equations(line, arena);
    line->linear = structure_is_affine(pool, problem_formulas(problem, arena));
    line->switches = features_switches(arena, pool, equations).count > 0;
    Powers powers = {pool, arena, {0}};
    for (size_t v = 0; v < equations.count; v++) {
        line->jumps |= structure_jumps_in_time(pool, equations.items[v]);
        equations.items[v] = expr_rewrite(pool, equations.items[v], extend_power, &powers);
    }
    return (powers.bases.count == 0 ||
            compile(line, &line->bases, arena, powers.bases, EXPR_FIELD, fault)) &&
           compile(line, &line->equations, arena, equations, EXPR_FIELD, fault) &&
           compile(line, &line->carried, arena, list_carried(line, arena), EXPR_FIELD, fault) &&
           compile(line, &line->conditions, arena, list_conditions(line, arena), EXPR_AT, fault);
}
