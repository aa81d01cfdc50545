/* A condition with no derivative fixes its unknown. Any other is solved for the normal derivative
 * q, with grad u = q n + (t . grad u) t along the boundary, and that is put into F . n. So u_n is
 * the plain normal derivative whatever the coefficients, as it is on a box. */
#include "solvers/expr/algebra.h"
#include "solvers/expr/token.h"
#include "solvers/fem/draft.h"
#include "solvers/fem/sampler.h"
#include "solvers/model/structure.h"

static const char *find_word(const char *text, const char *word) {
    for (Token token = token_first(text); token.kind != TOKEN_END && token.kind != TOKEN_BAD;
         token = token_next(&token))
        if (token.kind == TOKEN_NAME && text_is(token.text, word))
            return token.text.start;
    return NULL;
}

bool clauses_simplify(Arena *arena, FormulaList conditions, FormulaList *plain, Fault *fault) {
    Formula *items = ARENA_NEW(arena, Formula, conditions.count);
    for (size_t k = 0; items && k < conditions.count; k++) {
        const char *text = conditions.items[k].text, *on = find_word(text, "on");
        items[k] = conditions.items[k];
        if (on && on[2 + strspn(on + 2, " ")])
            items[k].text = arena_format(arena, "%.*son boundary", (int)(on - text), text);
    }
    *plain = (FormulaList){items, conditions.count};
    return !arena->failed || fault_no_memory(fault);
}

/* A name from Gmsh may hold spaces and signs, so it is all that stands before "where". The test is
 * read with the rest blanked out, which keeps its columns. */
static bool read_place(const WeakDraft *draft, const Formula *condition, Clause *clause,
                       Fault *fault) {
    const char *text = condition->text, *name = find_word(text, "on") + 2;
    const char *where = strstr(name, " where");
    where = where && strchr(" (", where[6]) ? where : NULL;
    const char *end = where ? where : name + strlen(name);
    while (name < end && strchr(" \t\"'", *name))
        name++;
    while (end > name && strchr(" \t\n\"'", end[-1]))
        end--;
    clause->name = arena_format(draft->arena, "%.*s", (int)(end - name), name);
    int columns = 0;
    for (const char *c = text; where && c < where + 6; c++)
        columns += (*c & 0xC0) != 0x80;
    Formula test = {.pointer = condition->pointer,
                    .text =
                        where ? arena_format(draft->arena, "%*s%s", columns, "", where + 6) : 0};
    if (draft->arena->failed)
        return fault_no_memory(fault);
    clause->fills = !where && strcmp(clause->name, "boundary") == 0;
    if (where && !(clause->where = scope_read(draft->weak->problem.scope, &test, READ_DATA, fault)))
        return false;
    return !where ||
           !(clause->where->uses & (USES_TIME | USES_IMAGINARY | USES_NOISE | USES_DIFF)) ||
           fault_at(fault, FAULT_BAD_VALUE, condition->pointer,
                    "\"where\" tests the position alone");
}

typedef struct {
    ExprPool *pool;
    int depth;
    const Expr *point; /* the first that was met */
    bool several, loose;
} Points;

static const Expr *strip_points(void *context, const Expr *e) {
    Points *points = context;
    points->loose |= e->op == EXPR_FIELD && points->depth == 0;
    if (e->op != EXPR_AT)
        return NULL;
    points->point = points->point ? points->point : e;
    points->several |= e->index != points->point->index || e->arg[1] != points->point->arg[1];
    points->depth++;
    const Expr *inner = expr_rewrite(points->pool, e->arg[0], strip_points, context);
    points->depth--;
    return inner;
}

static const Expr *normal_part(ExprPool *pool, int axis) {
    return expr_unary(pool, axis ? EXPR_SIN : EXPR_COS, expr_coordinate(pool, AXIS_NORMAL));
}

static const Expr *write_out_normals(void *pool, const Expr *e) {
    if (e->op != EXPR_NORMAL)
        return NULL;
    const Expr *inner = expr_rewrite(pool, e->arg[0], write_out_normals, pool);
    return add(pool, mul(pool, normal_part(pool, 0), expr_diff(pool, inner, 0)),
               mul(pool, normal_part(pool, 1), expr_diff(pool, inner, 1)));
}

/* What the node must be for the residual to vanish; NULL unless it is linear in it. */
static const Expr *isolate(ExprPool *pool, const Expr *residual, const Expr *node) {
    const Expr *slope = balance_coefficient(pool, residual, node);
    if (!slope || expr_is(slope, 0))
        return NULL;
    return neg(pool,
               over(pool, expr_substitute(pool, residual, node, expr_number(pool, 0)), slope));
}

static bool read_start(WeakDraft *draft, const Expr *residual, const Expr *point,
                       const char *pointer, Fault *fault) {
    const Weak *weak = draft->weak;
    const Axis *time = &weak->problem.axes[AXIS_TIME];
    ExprList fields =
        structure_find(draft->pool, draft->arena, structure_one(&residual), EXPR_FIELD);
    if (!axis_same_place(time, point->arg[1]->value, time->from))
        return fault_at(fault, FAULT_BAD_VALUE, pointer,
                        "a condition in time must hold at the start, t = %g", time->from);
    const Expr *field = fields.count == 1 ? fields.items[0] : NULL;
    const Expr *value =
        field && !structure_total_order(field->order) && !(residual->uses & USES_GRID)
            ? isolate(draft->pool, residual, field)
            : NULL;
    if (!value)
        return fault_at(fault, FAULT_UNSUPPORTED, pointer,
                        "an initial condition must give one unknown, or its rate, as a formula");
    int order = field->order[AXIS_TIME];
    if (order >= weak->time_order || draft->initial[order][field->index])
        return fault_at(fault, FAULT_EXTRA_CONDITION, pointer,
                        "%s has all the initial values that it needs without this one",
                        weak->problem.unknowns[field->index].name);
    draft->initial[order][field->index] =
        expr_substitute(draft->pool, value, expr_coordinate(draft->pool, AXIS_TIME), point->arg[1]);
    return true;
}

typedef struct {
    const Expr *from[2], *to[2];
} Exchange;

static const Expr *exchange_slopes(void *context, const Expr *e) {
    const Exchange *exchange = context;
    return e == exchange->from[0]   ? exchange->to[0]
           : e == exchange->from[1] ? exchange->to[1]
                                    : NULL;
}

static const Expr *along_normal(ExprPool *pool, const Expr *x, const Expr *y) {
    return add(pool, mul(pool, x, normal_part(pool, 0)), mul(pool, y, normal_part(pool, 1)));
}

/* The residual is B = b . grad u + ..., so the gradient that satisfies it is grad u - n B / (b .
 * n).
 */
static bool make_natural(const WeakDraft *draft, const Expr *residual, Clause *clause) {
    ExprPool *pool = draft->pool;
    Exchange exchange;
    const Expr *b[2];
    for (int a = 0; a < 2; a++) {
        exchange.from[a] = balance_field(pool, clause->unknown, a, 1);
        b[a] = balance_coefficient(pool, residual, exchange.from[a]);
        if (!b[a] || structure_order(pool, b[a], ALL_SPACE) > 0)
            return false;
    }
    const Expr *across = along_normal(pool, b[0], b[1]);
    for (int a = 0; a < 2; a++)
        exchange.to[a] = sub(pool, exchange.from[a],
                             mul(pool, normal_part(pool, a), over(pool, residual, across)));
    const Expr *const *flux = draft->balances[clause->unknown].flux;
    clause->value.re =
        expr_rewrite(pool, along_normal(pool, flux[0], flux[1]), exchange_slopes, &exchange);
    if (!(across->uses & (USES_FIELD | USES_IMAGINARY | USES_TIME)))
        clause->normal = over(pool, expr_unary(pool, EXPR_ABS, across),
                              expr_binary(pool, EXPR_HYPOT, b[0], b[1]));
    return true;
}

static bool read_content(const WeakDraft *draft, const Expr *residual, Clause *clause,
                         Fault *fault) {
    ExprPool *pool = draft->pool;
    residual = expr_expand(pool, expr_rewrite(pool, residual, write_out_normals, pool));
    residual = draft_manufacture(draft, residual);
    ExprList fields = structure_find(pool, draft->arena, structure_one(&residual), EXPR_FIELD);
    const Expr *slope = NULL;
    const char *obstacle = NULL;
    for (const Expr **field = fields.items; field < fields.items + fields.count; field++) {
        int order = structure_total_order((*field)->order);
        if (order > 1 || (*field)->order[AXIS_TIME])
            obstacle = "hold a second derivative, or one in time";
        if (order == 1 && slope && slope->index != (*field)->index)
            obstacle = "hold the derivatives of two unknowns";
        slope = order == 1 ? *field : slope;
    }
    if (fields.count == 0)
        return fault_at(fault, FAULT_BAD_VALUE, clause->pointer, "this condition holds no unknown");
    clause->fixes = !slope;
    clause->unknown = (size_t)(slope ? slope : fields.items[0])->index;
    if (!obstacle && slope && !make_natural(draft, residual, clause))
        obstacle = "be nonlinear in the derivative";
    if (!obstacle && !slope &&
        (fields.count > 1 || !(clause->value.re = isolate(pool, residual, fields.items[0])) ||
         (clause->value.re->uses & 1U << AXIS_NORMAL)))
        obstacle = "fix anything but the value of one unknown";
    return !obstacle || fault_at(fault, FAULT_UNSUPPORTED, clause->pointer,
                                 "with finite elements, a boundary condition may not %s", obstacle);
}

/* u(x=0) holds on the edges along that line. */
static void place_on_line(const WeakDraft *draft, const Expr *point, Clause *clause) {
    ExprPool *pool = draft->pool;
    const Axis *axis = &draft->weak->problem.axes[point->index];
    const Expr *off = sub(pool, expr_coordinate(pool, point->index), point->arg[1]);
    clause->name = "boundary";
    clause->is_side = true;
    clause->where = expr_binary(pool, EXPR_LESS, expr_unary(pool, EXPR_ABS, off),
                                expr_number(pool, 1e-13 * (fabs(axis->from) + fabs(axis->to))));
}

static bool read_condition(WeakDraft *draft, const Formula *condition, const Formula *plain,
                           Fault *fault) {
    Weak *weak = draft->weak;
    Relation relation;
    if (!scope_read_relation(weak->problem.scope, plain, READ_CONDITION, &relation, fault))
        return false;
    Points points = {.pool = draft->pool};
    const Expr *residual = expr_rewrite(
        draft->pool, sub(draft->pool, relation.left, relation.right), strip_points, &points);
    draft->is_complex |= (residual->uses & USES_IMAGINARY) != 0;
    if (residual->uses & USES_NOISE)
        return fault_at(fault, FAULT_UNSUPPORTED, plain->pointer,
                        "noise is not offered with finite elements");
    if (relation.on_boundary ? points.point != NULL
                             : !points.point || points.several || points.loose) {
        fault_at(fault, FAULT_BAD_VALUE, plain->pointer,
                 "a condition holds at the start, or along one part of the boundary");
        return fault_hint(fault, "end it with \"on boundary\", or \"on boundary where x < 0\"");
    }
    if (points.point && points.point->index == AXIS_TIME)
        return read_start(draft, residual, points.point, plain->pointer, fault);
    Clause *clause = &weak->clauses[weak->clause_count++];
    clause->pointer = plain->pointer;
    if (points.point)
        place_on_line(draft, points.point, clause);
    return (points.point || read_place(draft, condition, clause, fault)) &&
           read_content(draft, residual, clause, fault);
}

bool clauses_read(WeakDraft *draft, FormulaList conditions, FormulaList plain, Fault *fault) {
    draft->weak->clauses = ARENA_NEW(draft->arena, Clause, conditions.count);
    if (!draft->weak->clauses)
        return fault_no_memory(fault);
    for (size_t k = 0; k < conditions.count; k++)
        if (!read_condition(draft, &conditions.items[k], &plain.items[k], fault))
            return false;
    return true;
}
