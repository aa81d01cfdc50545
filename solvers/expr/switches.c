/* Describes branches and pulses, and lists those that depend on the solution. */
#include "solvers/expr/switches.h"

#include "solvers/expr/algebra.h"
#include "solvers/expr/features.h"
#include "solvers/expr/interval.h"
#include "solvers/expr/operators.h"
#include "solvers/expr/spline.h"
#include "solvers/expr/walk.h"

#include <math.h>

enum { HIGHEST_MILD_POWER = 4, MOST_BENDS = 32 };

static bool is_truth_value(const Expr *e) {
    return operator_is_comparison(e->op) || e->op == EXPR_AND || e->op == EXPR_OR;
}

const Expr *branch_decider(const Expr *e) {
    if (e->op == EXPR_IF)
        return is_truth_value(e->arg[0]) ? NULL : e->arg[0];
    if (e->op == EXPR_AND || e->op == EXPR_OR)
        return NULL;
    return (OPERATORS[e->op].uses & USES_BRANCH) || e->op == EXPR_ATAN2 ? e : NULL;
}

static Branching whole_parts(ExprPool *pool, const Expr *branch, const Expr *a) {
    return (Branching){branch, expr_unary(pool, EXPR_SIN, scaled(pool, M_PI, a))};
}

Branching branch_describe(ExprPool *pool, const Expr *e) {
    const Expr *a = e->arg[0];
    const Expr *b = e->arg[1];
    switch (e->op) {
    case EXPR_IF:
    case EXPR_SIGN:
    case EXPR_STEP: return (Branching){expr_unary(pool, EXPR_SIGN, a), a};
    case EXPR_ABS: return (Branching){is_negative(pool, a), a};
    case EXPR_MIN:
    case EXPR_MAX: return (Branching){expr_binary(pool, EXPR_LESS, a, b), sub(pool, a, b)};
    case EXPR_FLOOR:
    case EXPR_CEIL: return whole_parts(pool, e, a);
    case EXPR_MOD:
        return whole_parts(pool, expr_unary(pool, EXPR_FLOOR, over(pool, a, b)), over(pool, a, b));
    case EXPR_ATAN2: /* NaN on the right, where the angle passes smoothly through 0 */
        return (Branching){expr_if(pool, is_negative(pool, neg(pool, b)), expr_number(pool, NAN),
                                   is_negative(pool, a)),
                           a};
    default: return (Branching){e, sub(pool, a, b)};
    }
}

/* (a^2)^3 counts as a^6. */
static Squeeze describe_power(const Expr *e) {
    if (e->arg[1]->op != EXPR_NUMBER)
        return (Squeeze){expr_is_constant(e->arg[0]) ? SQUEEZE_EXPONENTIAL : SQUEEZE_NONE,
                         e->arg[1]};
    if (e->arg[1]->value < 0)
        return (Squeeze){SQUEEZE_RECIPROCAL, e->arg[0]};
    double exponent = 1;
    for (const Expr *at = e; at->op == EXPR_POW && at->arg[1]->op == EXPR_NUMBER; at = at->arg[0])
        exponent *= fabs(at->arg[1]->value);
    return (Squeeze){exponent > HIGHEST_MILD_POWER ? SQUEEZE_POWER : SQUEEZE_NONE, e->arg[0]};
}

Squeeze squeeze_describe(const Expr *e) {
    switch (e->op) {
    case EXPR_EXP:
    case EXPR_EXPM1: return (Squeeze){SQUEEZE_EXPONENTIAL, e->arg[0]};
    case EXPR_TANH:
    case EXPR_ERF:
    case EXPR_ERFC:
    case EXPR_ATAN: return (Squeeze){SQUEEZE_SATURATING, e->arg[0]};
    case EXPR_SECH: return (Squeeze){SQUEEZE_BELL, e->arg[0]};
    case EXPR_DIV: return (Squeeze){SQUEEZE_RECIPROCAL, e->arg[1]};
    case EXPR_POW: return describe_power(e);
    default: return (Squeeze){SQUEEZE_NONE, NULL};
    }
}

typedef struct {
    Arena *arena;
    Notes listed, entered;
    ExprList list;
} Switches;

static void list_switch(Switches *switches, const Expr *e) {
    ExprList *list = &switches->list;
    if (!(e->uses & USES_FIELD) || notes_find(&switches->listed, e) ||
        !notes_put(&switches->listed, e, (Note){0}))
        return;
    const Expr **items =
        arena_extend(switches->arena, list->items, list->count, sizeof(const Expr *));
    if (!items)
        return;
    list->items = items;
    items[list->count++] = e;
}

/* The slope of a pulse is zero at its middle, so a step that ends there may see nothing of it. The
 * flanks are where the argument has moved by 1. */
static void list_flanks(Switches *switches, const Expr *argument) {
    list_switch(switches, shifted(switches->listed.pool, argument, 1));
    list_switch(switches, shifted(switches->listed.pool, argument, -1));
}

/* The argument of a squeeze has its extremes where a square, a cosh or a wave within it turns. An
 * exponential in it makes a front, as in 1/(1 + exp(a)). */
static void list_centres(Switches *switches, const Expr *e) {
    ExprPool *pool = switches->listed.pool;
    if (!(e->uses & USES_FIELD) || notes_find(&switches->entered, e) ||
        !notes_put(&switches->entered, e, (Note){0}))
        return;
    const Expr *a = e->arg[0];
    bool even = e->op == EXPR_POW && e->arg[1]->op == EXPR_NUMBER && fmod(e->arg[1]->value, 2) == 0;
    if (even || e->op == EXPR_COSH || e->op == EXPR_EXP)
        list_switch(switches, a);
    if (e->op == EXPR_COSH || e->op == EXPR_EXP)
        list_flanks(switches, a);
    if (e->op == EXPR_SIN || e->op == EXPR_COS)
        list_switch(switches, expr_unary(pool, e->op == EXPR_SIN ? EXPR_COS : EXPR_SIN, a));
    for (int k = 0; k < e->arity; k++)
        list_centres(switches, e->arg[k]);
}

/* The flanks are where the exponent has fallen by 1: from its bound, or else from 0. */
static void list_pulse(Switches *switches, const Expr *exponent) {
    size_t before = switches->list.count;
    double top = interval_everywhere(exponent).high;
    list_centres(switches, exponent);
    if (isfinite(top) || switches->list.count > before)
        list_switch(switches,
                    shifted(switches->listed.pool, exponent, isfinite(top) ? 1 - top : 1));
}

/* The narrowest bends of a table along one axis. */
typedef struct {
    double at[MOST_BENDS], width[MOST_BENDS];
} Bends;

static void keep_bend(void *context, double position, double width) {
    Bends *bends = context;
    size_t widest = 0;
    for (size_t k = 1; k < MOST_BENDS; k++)
        widest = bends->width[k] > bends->width[widest] ? k : widest;
    if (width < bends->width[widest]) {
        bends->at[widest] = position;
        bends->width[widest] = width;
    }
}

static void list_bends(Switches *switches, const Expr *e, size_t a) {
    ExprPool *pool = switches->listed.pool;
    const TableAxis *axis = &e->spline->axes[a];
    double wide = (axis->at[axis->count - 1] - axis->at[0]) / 20;
    Bends bends;
    for (size_t k = 0; k < MOST_BENDS; k++)
        bends.width[k] = wide;
    if (!spline_find_bends(e->spline, a, (double[]){NAN, NAN, NAN, NAN}, keep_bend, &bends))
        pool_give_up(pool, POOL_NO_MEMORY);
    for (size_t k = 0; k < MOST_BENDS; k++)
        if (bends.width[k] < wide)
            list_switch(switches, shifted(pool, e->arg[a], -bends.at[k]));
}

static bool visit(void *context, const Expr *e) {
    Switches *switches = context;
    for (int k = 0; e->op == EXPR_TABLE && k < e->arity; k++)
        if (e->arg[k]->uses & USES_FIELD)
            list_bends(switches, e, (size_t)k);
    const Expr *decider = branch_decider(e);
    if (decider && (decider->uses & USES_FIELD))
        list_switch(switches, branch_describe(switches->listed.pool, e).gap);
    Squeeze squeeze = squeeze_describe(e);
    if (squeeze.kind == SQUEEZE_NONE || !(squeeze.argument->uses & USES_FIELD))
        return false;
    if (squeeze.kind == SQUEEZE_SATURATING || squeeze.kind == SQUEEZE_BELL) {
        list_switch(switches, squeeze.argument);
        list_flanks(switches, squeeze.argument);
    }
    /* A denominator that can vanish makes a pole, which is felt from afar. */
    bool pole = squeeze.kind == SQUEEZE_RECIPROCAL &&
                interval_holds(interval_everywhere(squeeze.argument), 0);
    if (squeeze.kind == SQUEEZE_EXPONENTIAL)
        list_pulse(switches, squeeze.argument);
    else if (!pole)
        list_centres(switches, squeeze.argument);
    return false;
}

ExprList features_switches(Arena *arena, ExprPool *pool, ExprList formulas) {
    Switches switches = {arena, {.pool = pool}, {.pool = pool}, {0}};
    expr_visit(pool, formulas, USES_FIELD, visit, &switches);
    arena->failed |= pool->state != POOL_SOUND;
    notes_release(&switches.listed);
    notes_release(&switches.entered);
    return switches.list;
}
