/* An equation must be linear in its second derivatives. Each is c d/da G for some G of first order,
 * which is d/da (c G) - (dc/da) G wherever c has a derivative. */
#include "solvers/expr/algebra.h"
#include "solvers/expr/derivative.h"
#include "solvers/expr/walk.h"
#include "solvers/fem/draft.h"
#include "solvers/model/structure.h"

#define HINT_FORM "finite elements solve equations such as div(p*grad(u)) + r*u = f"

enum { MOST_TERMS = 200 };

const Expr *balance_field(ExprPool *pool, size_t unknown, int axis, int order) {
    uint8_t orders[AXIS_COUNT] = {0};
    orders[axis] = (uint8_t)order;
    return expr_field(pool, (int)unknown, orders);
}

typedef struct {
    ExprPool *pool;
    const Expr *node;
} Search;

static bool is_node(void *search, const Expr *e) {
    return e == ((Search *)search)->node;
}

static bool holds(Search *search, const Expr *e) {
    return expr_visit(search->pool, structure_one(&e), ~0U, is_node, search);
}

/* Functions whose slope does not show that they depend on the node. */
static bool hides_node(void *search, const Expr *e) {
    bool is_flat =
        (e->op >= EXPR_LESS && e->op <= EXPR_OR) || (e->op >= EXPR_FLOOR && e->op <= EXPR_CONJ);
    return is_flat ? holds(search, e) : e->op == EXPR_IF && holds(search, e->arg[0]);
}

const Expr *balance_coefficient(ExprPool *pool, const Expr *e, const Expr *node) {
    Search search = {pool, node};
    const Expr *slope = expr_partial(pool, e, node);
    return holds(&search, slope) || expr_visit(pool, structure_one(&e), ~0U, hides_node, &search)
               ? NULL
               : slope;
}

static bool is_second(void *unused, const Expr *e) {
    (void)unused;
    return e->op == EXPR_DIFF || (e->op == EXPR_FIELD && structure_total_order(e->order) > 1);
}

static bool is_rough(ExprPool *pool, const Expr *e, int axis) {
    return structure_order(pool, e, ALL_SPACE) > 0 || expr_breaks_along(pool, e, axis, USES_JUMP);
}

/* A first derivative of something continuous is no flux. */
static const Expr *expand_first(void *pool, const Expr *e) {
    if (e->op != EXPR_DIFF)
        return NULL;
    return (e->arg[0]->uses & USES_DIFF) || is_rough(pool, e->arg[0], e->index)
               ? e
               : expr_expand(pool, e);
}

static const Expr *drop_second(void *pool, const Expr *e) {
    return is_second(NULL, e) ? expr_number(pool, 0) : NULL;
}

/* c d/d(axis) inner */
typedef struct {
    const Expr *coefficient, *inner;
    int axis;
} Piece;

static const Expr *without_order(ExprPool *pool, const Expr *field, int axis) {
    uint8_t order[AXIS_COUNT] = {field->order[0], field->order[1], 0, field->order[AXIS_TIME]};
    order[axis]--;
    return expr_field(pool, field->index, order);
}

/* A mixed derivative is shared between the two axes, unless its coefficient jumps along one. */
static size_t take_apart(ExprPool *pool, const Expr *second, const Expr *c, Piece *pieces) {
    if (second->op == EXPR_DIFF) {
        *pieces = (Piece){c, expr_expand(pool, second->arg[0]), second->index};
        return 1;
    }
    bool along[] = {second->order[0] > 0, second->order[1] > 0};
    if (along[0] && along[1] && is_rough(pool, c, 0) != is_rough(pool, c, 1))
        along[is_rough(pool, c, 1)] = false;
    size_t count = 0;
    for (int axis = 0; axis < 2; axis++)
        if (along[axis])
            pieces[count++] = (Piece){
                c, scaled(pool, along[0] && along[1] ? 0.5 : 1, without_order(pool, second, axis)),
                axis};
    return count;
}

static bool is_derivative_of_jump(void *pool, const Expr *e) {
    return e->op == EXPR_DIFF && expr_breaks_along(pool, e->arg[0], e->index, USES_JUMP);
}

static bool refuse(const Balance *balance, const char *detail, const char *hint, Fault *fault) {
    fault_at(fault, FAULT_UNSUPPORTED, balance->pointer, "%s", detail);
    return fault_hint(fault, "%s", hint);
}

/* Where all the second derivatives share a coefficient that has no derivative, the equation is
 * divided by it. */
static bool divide_if_rough(ExprPool *pool, Piece *pieces, size_t count, Balance *balance,
                            Fault *fault) {
    bool rough = false, shared = true;
    for (size_t k = 0; k < count; k++) {
        rough |= is_rough(pool, pieces[k].coefficient, pieces[k].axis);
        shared &= pieces[k].coefficient == pieces->coefficient;
    }
    if (!rough)
        return true;
    if (!shared)
        return refuse(balance,
                      "a coefficient that jumps, or holds a gradient, stands outside the "
                      "derivative that it multiplies",
                      "write it in divergence form, as in div(p*grad(u))", fault);
    balance->source = over(pool, balance->source, pieces->coefficient);
    for (size_t k = 0; k < count; k++)
        pieces[k].coefficient = expr_number(pool, 1);
    return true;
}

bool balance_find(Arena *arena, ExprPool *pool, const Expr *residual, Balance *balance,
                  Fault *fault) {
    if (structure_order(pool, residual, ALL_SPACE) > 2)
        return refuse(balance, "this equation is of higher order than the second in space",
                      HINT_FORM, fault);
    residual = expr_rewrite(pool, residual, expand_first, pool);
    ExprList seconds = expr_collect(pool, arena, structure_one(&residual), is_second, NULL, false);
    if (seconds.count > MOST_TERMS)
        return refuse(balance, "this equation has too many second derivatives", HINT_FORM, fault);
    Piece pieces[2 * MOST_TERMS];
    size_t count = 0;
    for (const Expr **second = seconds.items; second < seconds.items + seconds.count; second++) {
        const Expr *c = balance_coefficient(pool, residual, *second);
        if (!c || expr_visit(pool, structure_one(&c), ~0U, is_second, NULL))
            return refuse(balance, "this equation is not linear in its second derivatives",
                          HINT_FORM, fault);
        if ((*second)->op == EXPR_DIFF &&
            expr_visit(pool, (ExprList){(const Expr *[]){(*second)->arg[0]}, 1}, USES_DIFF,
                       is_derivative_of_jump, pool))
            return refuse(balance, "a jump is differentiated twice", HINT_FORM, fault);
        count += take_apart(pool, *second, c, pieces + count);
    }
    balance->source = expr_rewrite(pool, residual, drop_second, pool);
    balance->flux[0] = balance->flux[1] = expr_number(pool, 0);
    if (!divide_if_rough(pool, pieces, count, balance, fault))
        return false;
    for (const Piece *piece = pieces; piece < pieces + count; piece++) {
        const Expr *slope = expr_expand(pool, expr_diff(pool, piece->coefficient, piece->axis));
        balance->flux[piece->axis] =
            add(pool, balance->flux[piece->axis], mul(pool, piece->coefficient, piece->inner));
        balance->source = sub(pool, balance->source, mul(pool, slope, piece->inner));
    }
    return true;
}
