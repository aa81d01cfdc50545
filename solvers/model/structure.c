#include "solvers/model/structure.h"

#include <math.h>

/* Shared sums could unfold into very many terms; beyond this they are left whole. */
enum { MOST_TERMS = 4096, DEEPEST_SUM = 2048 };

static bool has_op(void *op, const Expr *e) {
    return e->op == *(ExprOp *)op;
}

ExprList structure_find(ExprPool *pool, Arena *arena, ExprList roots, ExprOp op) {
    return expr_collect(pool, arena, roots, has_op, &op, true);
}

typedef struct {
    unsigned some, none;
} UsesFilter;

static bool passes(void *context, const Expr *e) {
    const UsesFilter *filter = context;
    return (e->uses & filter->some) && !(e->uses & filter->none);
}

ExprList structure_data(ExprPool *pool, Arena *arena, ExprList roots, unsigned coordinates,
                        unsigned without) {
    UsesFilter filter = {coordinates, without | USES_FIELD | USES_DIFF};
    return expr_collect(pool, arena, roots, passes, &filter, false);
}

/* Out of memory counts as found, which is the cautious answer to each question below. */
static bool holds_any(ExprPool *pool, ExprList roots, ExprTest test, void *context) {
    Arena scratch = {0};
    bool found = expr_collect(pool, &scratch, roots, test, context, false).count || scratch.failed;
    arena_release(&scratch);
    return found;
}

static bool is_node(void *wanted, const Expr *e) {
    return e == *(const Expr **)wanted;
}

static bool is_jump(const Expr *e) {
    return (e->op >= EXPR_LESS && e->op <= EXPR_OR) || e->op == EXPR_FLOOR || e->op == EXPR_CEIL ||
           e->op == EXPR_SIGN || e->op == EXPR_STEP || e->op == EXPR_MOD;
}

/* Nodes through which a partial derivative does not tell the whole dependence. */
static bool is_opaque(void *unused, const Expr *e) {
    (void)unused;
    return is_jump(e) || e->op == EXPR_DIFF || e->op == EXPR_REAL || e->op == EXPR_IMAG ||
           e->op == EXPR_CONJ;
}

const Expr *structure_isolate(ExprPool *pool, const Expr *left, const Expr *right,
                              const Expr *leaf) {
    if (left == leaf && !holds_any(pool, structure_one(&right), is_node, &leaf))
        return right;
    const Expr *residual = expr_binary(pool, EXPR_SUB, right, left);
    const Expr *slope = expr_partial(pool, residual, leaf);
    Arena scratch = {0};
    ExprList opaque =
        expr_collect(pool, &scratch, structure_one(&residual), is_opaque, NULL, false);
    bool linear = !scratch.failed && !expr_is(slope, 0) &&
                  !holds_any(pool, opaque, is_node, &leaf) &&
                  !holds_any(pool, structure_one(&slope), is_node, &leaf);
    arena_release(&scratch);
    if (!linear)
        return NULL;
    const Expr *rest = expr_substitute(pool, residual, leaf, expr_number(pool, 0));
    return expr_binary(pool, EXPR_DIV, rest, expr_unary(pool, EXPR_NEG, slope));
}

static bool is_fixed(const Expr *e) {
    return !(e->uses & (USES_FIELD | USES_TIME));
}

static bool breaks_affinity(void *unused, const Expr *e) {
    (void)unused;
    if (!(e->uses & USES_FIELD))
        return false;
    switch (e->op) {
    case EXPR_FIELD:
    case EXPR_ADD:
    case EXPR_SUB:
    case EXPR_NEG:
    case EXPR_AT:
    case EXPR_DIFF: return false;
    case EXPR_MUL: return !is_fixed(e->arg[0]) && !is_fixed(e->arg[1]);
    case EXPR_DIV: return !is_fixed(e->arg[1]);
    case EXPR_IF: return !is_fixed(e->arg[0]);
    default: return true;
    }
}

bool structure_is_affine(ExprPool *pool, ExprList roots) {
    return !holds_any(pool, roots, breaks_affinity, NULL);
}

static bool is_moving_jump(void *unused, const Expr *e) {
    (void)unused;
    return is_jump(e) && !is_fixed(e);
}

bool structure_jumps_in_time(ExprPool *pool, const Expr *e) {
    return (e->uses & USES_JUMP) && holds_any(pool, structure_one(&e), is_moving_jump, NULL);
}

int structure_order(ExprPool *pool, const Expr *e, int axis) {
    const Expr *expanded = expr_expand(pool, e);
    Arena scratch = {0};
    ExprList fields = structure_find(pool, &scratch, structure_one(&expanded), EXPR_FIELD);
    int order = 0;
    for (size_t i = 0; i < fields.count; i++) {
        const uint8_t *orders = fields.items[i]->order;
        int own = axis == ALL_SPACE ? structure_total_order(orders) : orders[axis];
        order = own > order ? own : order;
    }
    arena_release(&scratch);
    return order;
}

const Expr *structure_differentiate(ExprPool *pool, const Expr *e,
                                    const uint8_t order[AXIS_COUNT]) {
    for (int axis = AXIS_COUNT - 1; axis >= 0; axis--)
        for (int n = 0; n < order[axis]; n++)
            e = expr_diff(pool, e, axis);
    return e;
}

static bool is_number(const Expr *e) {
    return e->op == EXPR_NUMBER && isfinite(e->value);
}

static void gather_terms(Arena *arena, const Expr *e, double factor, int depth, Terms *terms) {
    bool open = terms->count < MOST_TERMS && depth++ < DEEPEST_SUM && !arena->failed;
    if (open && (e->op == EXPR_ADD || e->op == EXPR_SUB)) {
        gather_terms(arena, e->arg[0], factor, depth, terms);
        gather_terms(arena, e->arg[1], e->op == EXPR_ADD ? factor : -factor, depth, terms);
    } else if (open && e->op == EXPR_NEG) {
        gather_terms(arena, e->arg[0], -factor, depth, terms);
    } else if (open && e->op == EXPR_MUL && is_number(e->arg[0])) {
        gather_terms(arena, e->arg[1], factor * e->arg[0]->value, depth, terms);
    } else if (open && e->op == EXPR_MUL && is_number(e->arg[1])) {
        gather_terms(arena, e->arg[0], factor * e->arg[1]->value, depth, terms);
    } else if (open && e->op == EXPR_DIV && is_number(e->arg[1]) && e->arg[1]->value != 0) {
        gather_terms(arena, e->arg[0], factor / e->arg[1]->value, depth, terms);
    } else if (!expr_is(e, 0)) {
        Term *items = arena_extend(arena, terms->items, terms->count, sizeof(Term));
        if (!items)
            return;
        items[terms->count++] = (Term){factor, e};
        terms->items = items;
    }
}

Terms structure_terms(Arena *arena, const Expr *e) {
    Terms terms = {0};
    gather_terms(arena, e, 1, 0, &terms);
    return terms;
}

const Expr *structure_add_term(ExprPool *pool, const Expr *sum, double factor, const Expr *e) {
    const Expr *multiple = expr_binary(pool, EXPR_MUL, expr_number(pool, factor), e);
    return expr_binary(pool, EXPR_ADD, sum, multiple);
}

const Expr *structure_linear_part(ExprPool *pool, Arena *arena, const Expr *e) {
    Terms terms = structure_terms(arena, e);
    const Expr *sum = expr_number(pool, 0);
    for (size_t i = 0; i < terms.count; i++)
        if ((terms.items[i].atom->uses & USES_FIELD) &&
            structure_is_affine(pool, structure_one(&terms.items[i].atom)))
            sum = structure_add_term(pool, sum, terms.items[i].factor, terms.items[i].atom);
    return sum;
}

static const Expr *magnitude_within(ExprPool *pool, const Expr *e, int *budget) {
    if ((*budget)-- <= 0)
        return expr_unary(pool, EXPR_ABS, e);
    switch (e->op) {
    case EXPR_NEG: return magnitude_within(pool, e->arg[0], budget);
    case EXPR_DIV:
        return expr_binary(pool, EXPR_DIV, magnitude_within(pool, e->arg[0], budget),
                           expr_unary(pool, EXPR_ABS, e->arg[1]));
    case EXPR_ADD:
    case EXPR_SUB:
    case EXPR_MUL: {
        const Expr *first = magnitude_within(pool, e->arg[0], budget);
        return expr_binary(pool, e->op == EXPR_MUL ? EXPR_MUL : EXPR_ADD, first,
                           magnitude_within(pool, e->arg[1], budget));
    }
    default: return expr_unary(pool, EXPR_ABS, e);
    }
}

const Expr *structure_magnitude(ExprPool *pool, const Expr *e) {
    return magnitude_within(pool, e, &(int){DEEPEST_SUM});
}

typedef struct {
    ExprPool *pool;
    int axis;
    Side side;
} Outward;

static const Expr *resolve_normal(void *context, const Expr *e) {
    const Outward *outward = context;
    if (e->op != EXPR_NORMAL)
        return NULL;
    const Expr *inner = expr_rewrite(outward->pool, e->arg[0], resolve_normal, context);
    const Expr *slope = expr_diff(outward->pool, inner, outward->axis);
    return outward->side == SIDE_HIGH ? slope : expr_unary(outward->pool, EXPR_NEG, slope);
}

const Expr *structure_resolve_normals(ExprPool *pool, const Expr *e, int axis, Side side) {
    return expr_rewrite(pool, e, resolve_normal, &(Outward){pool, axis, side});
}

void structure_append(Arena *arena, ExprList *list, const Expr *e) {
    const Expr **items = arena_extend(arena, list->items, list->count, sizeof(const Expr *));
    if (!items)
        return;
    items[list->count++] = e;
    list->items = items;
}
