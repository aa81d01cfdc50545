/* Evaluates a curve. Plain interval arithmetic overestimates wherever the coordinate occurs twice,
 * and near a double root a search would then never end. So such a node also has its slope enclosed,
 * and its range is cut down to what that slope allows between its values at the two ends. */
#include "solvers/expr/curve.h"

#include "solvers/expr/algebra.h"
#include "solvers/expr/derivative.h"
#include "solvers/expr/operators.h"
#include "solvers/expr/special.h"
#include "solvers/expr/walk.h"

#include <math.h>
#include <stdlib.h>

enum { COST_OF_RANGE = 6, COST_OF_LAYOUT = 20, COST_OF_SPECIAL = 20 };

typedef enum {
    ROLE_VALUE,
    ROLE_SLOPE,   /* needed for ranges only */
    ROLE_TIGHTEN, /* the range of step in[0], by the slope in step in[1] */
} Role;

typedef struct CurveStep {
    const Expr *node;
    Role role;
    uint32_t in[EXPR_MOST_ARGUMENTS];
    int cost;
    double value[2]; /* at the two ends */
    Interval range;
} CurveStep;

typedef struct {
    Curve *curve;
    Notes steps;  /* the step of each node */
    Notes slopes; /* the derivative of each node */
} Layout;

bool search_goes_on(const Search *search) {
    return search->budget >= 0 && search->pool->state == POOL_SOUND;
}

/* A Bessel function takes a step of its recurrence for each order. */
static int cost_of(const Expr *e) {
    if (e->op == EXPR_TABLE)
        return 2 << 2 * e->arity;
    if (e->op == EXPR_BESSELJ || e->op == EXPR_BESSELY)
        return COST_OF_SPECIAL + (int)fmin(fabs(e->arg[0]->value), 2 * BESSEL_HIGHEST_ORDER);
    return e->op >= EXPR_GAMMA && e->op <= EXPR_POLYGAMMA ? COST_OF_SPECIAL : 1;
}

static uint32_t append(Curve *curve, CurveStep step) {
    curve->search->budget -= COST_OF_LAYOUT;
    curve->steps = walk_extend(curve->search->pool, curve->steps, curve->count, sizeof step);
    if (!curve->steps)
        return 0;
    step.cost = cost_of(step.node);
    curve->steps[curve->count] = step;
    return (uint32_t)curve->count++;
}

static const Expr *slope_of(Layout *layout, const Expr *e) {
    ExprPool *pool = layout->slopes.pool;
    if (e->arity == 0 || !pool_spend(pool))
        return expr_number(pool, e->op == EXPR_COORDINATE);
    const Note *known = notes_find(&layout->slopes, e);
    if (known)
        return known->node;
    const Expr *slopes[EXPR_MOST_ARGUMENTS] = {NULL};
    for (int k = 0; k < e->arity; k++)
        slopes[k] = slope_of(layout, e->arg[k]);
    const Expr *slope = expr_chain_rule(pool, e, slopes);
    notes_put(&layout->slopes, e, (Note){.node = slope});
    return slope;
}

static bool is_overestimated(const Expr *e) {
    return e->arity == 2 && !(OPERATORS[e->op].uses & USES_JUMP) && !expr_is_constant(e->arg[0]) &&
           !expr_is_constant(e->arg[1]);
}

/* A node first met within a slope is laid out again if its value is needed too. */
static uint32_t lay_out(Layout *layout, const Expr *e, Role role) {
    Curve *curve = layout->curve;
    if (!search_goes_on(curve->search))
        return 0;
    const Note *known = notes_find(&layout->steps, e);
    if (known && curve->steps && curve->steps[known->index].role <= role)
        return known->index;
    CurveStep step = {e, role, .value = {e->value, e->value}, .range = {e->value, e->value, false}};
    for (int k = 0; k < e->arity; k++)
        step.in[k] = lay_out(layout, e->arg[k], role);
    uint32_t index = append(curve, step);
    notes_put(&layout->steps, e, (Note){.index = index});
    if (role == ROLE_VALUE && is_overestimated(e)) {
        uint32_t slope = lay_out(layout, slope_of(layout, e), ROLE_SLOPE);
        append(curve, (CurveStep){e, ROLE_TIGHTEN, .in = {index, slope}});
    }
    return index;
}

Curve curve_new(Search *search, const Expr *e) {
    Curve curve = {.search = search};
    Layout layout = {&curve, {.pool = search->pool}, {.pool = search->pool}};
    curve.result = lay_out(&layout, e, ROLE_VALUE);
    notes_release(&layout.steps);
    notes_release(&layout.slopes);
    if (!search_goes_on(search))
        curve_release(&curve);
    return curve;
}

void curve_release(Curve *curve) {
    free(curve->steps);
    *curve = (Curve){.search = curve->search};
}

static double evaluate(Curve *curve, double t, int end) {
    CurveStep *steps = curve->steps;
    if (!steps)
        return NAN;
    for (CurveStep *step = steps; step < steps + curve->count; step++) {
        ExprOp op = step->node->op;
        if (step->role != ROLE_VALUE || op == EXPR_NUMBER)
            continue;
        curve->search->budget -= step->cost;
        double x[EXPR_MOST_ARGUMENTS];
        for (int k = 0; k < EXPR_MOST_ARGUMENTS; k++)
            x[k] = steps[step->in[k]].value[end];
        step->value[end] = op == EXPR_COORDINATE ? t : node_apply(step->node, x);
    }
    return steps[curve->result].value[end];
}

double curve_value(Curve *curve, double t) {
    return evaluate(curve, t, 0);
}

/* From each end the function can rise, or fall, no faster than its slope allows. */
static void tighten(CurveStep *step, Interval slope, double width) {
    double left = step->value[0];
    double right = step->value[1];
    if (step->range.broken || !isfinite(left - right) || isnan(slope.low))
        return;
    double rise = fmax(slope.high, 0) * width;
    double fall = fmax(-slope.low, 0) * width;
    double low = fmin(fmax(left - fall, right - rise), fmin(left, right));
    double high = fmax(fmin(left + rise, right + fall), fmax(left, right));
    step->range.low = fmax(step->range.low, low);
    step->range.high = fmin(step->range.high, high);
}

Interval curve_range(Curve *curve, double low, double high) {
    CurveStep *steps = curve->steps;
    if (!steps)
        return (Interval){NAN, NAN, true};
    bool has_ends = false;
    for (CurveStep *step = steps; step < steps + curve->count; step++) {
        ExprOp op = step->node->op;
        if (op == EXPR_NUMBER)
            continue;
        curve->search->budget -= COST_OF_RANGE * step->cost;
        if (step->role == ROLE_TIGHTEN) {
            if (!has_ends) {
                evaluate(curve, low, 0);
                evaluate(curve, high, 1);
                has_ends = true;
            }
            tighten(&steps[step->in[0]], steps[step->in[1]].range, high - low);
        } else if (op == EXPR_COORDINATE) {
            step->range = (Interval){low, high, false};
        } else {
            step->range = interval_of_node(
                step->node, (Interval[]){steps[step->in[0]].range, steps[step->in[1]].range,
                                         steps[step->in[2]].range, steps[step->in[3]].range});
        }
    }
    return steps[curve->result].range;
}
