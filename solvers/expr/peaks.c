/* Finds smooth pulses and fronts. They arise only where a squeezing operator f meets an argument
 * a(t) of wide range. Between the turning points and zeros of a, f(a) is monotone, so bisection
 * finds where it makes a tenth, half and nine tenths of its change. A change that takes a small
 * part of such a stretch is the flank of a pulse if it lies at an end, and otherwise a front. Each
 * node is judged on its own scale, whatever it is later added to or multiplied by. */
#include "solvers/expr/algebra.h"
#include "solvers/expr/curve.h"
#include "solvers/expr/operators.h"
#include "solvers/expr/switches.h"
#include "solvers/expr/walk.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static const double WIDEST = 1.0 / 20;  /* of the interval */
static const double GENTLEST = 1.0 / 3; /* of the stretch; a sine takes 0.59 of it */
static const double MILD_RANGE = 4;     /* of an argument: as a difference, or as a ratio */

typedef struct {
    Search *search;
    Places *peaks;
    double finest;
} Survey;

static bool is_on_axis(const Search *search, const Expr *e) {
    return !(e->uses & ~(USES_BRANCH | 1U << search->axis));
}

static const Expr *set_to_one(void *pool, const Expr *e) {
    return operator_is_pointwise(e->op) || e->op == EXPR_NUMBER ? NULL : expr_number(pool, 1);
}

/* A stand-in for what does not depend on the coordinate. A term takes its least size, where the
 * pulse is tallest; a factor takes a typical one. */
static const Expr *stand_in(ExprPool *pool, const Expr *e, bool is_term) {
    if (is_term) {
        Interval range = interval_everywhere(e);
        return expr_number(pool, fmin(fmax(0, range.low), range.high));
    }
    const Expr *typical = expr_rewrite(pool, e, set_to_one, pool);
    return typical->op == EXPR_NUMBER && isnormal(typical->value) ? typical : expr_number(pool, 1);
}

/* e as a formula of the coordinate alone. */
static const Expr *section(const Search *search, Notes *known, const Expr *e, bool is_term) {
    if (is_on_axis(search, e) || !pool_spend(search->pool))
        return e;
    if (!(e->uses & 1U << search->axis))
        return stand_in(search->pool, e, is_term);
    const Note *note = notes_find(known, e);
    if (note)
        return note->node;
    bool sum = e->op == EXPR_ADD || e->op == EXPR_SUB || e->op == EXPR_HYPOT;
    const Expr *arguments[3] = {NULL};
    for (int k = 0; k < e->arity; k++)
        arguments[k] = section(search, known, e->arg[k], sum);
    const Expr *image =
        operator_is_pointwise(e->op) ? expr_rebuild(search->pool, e, arguments) : arguments[0];
    notes_put(known, e, (Note){.node = image});
    return image;
}

/* The part of a curve between two places, along which it is monotone. */
typedef struct {
    Curve *curve;
    double ends[2], values[2];
} Stretch;

/* Where the curve has made this fraction of its change, to within `slack` of the change. */
static double quantile(const Stretch *stretch, double fraction, double slack) {
    double low = stretch->ends[0];
    double high = stretch->ends[1];
    double change = stretch->values[1] - stretch->values[0];
    for (;;) {
        double t = low / 2 + high / 2;
        double made = (curve_value(stretch->curve, t) - stretch->values[0]) / change;
        if (!(fabs(made - fraction) > slack && t > low && t < high))
            return t;
        *(made < fraction ? &low : &high) = t;
    }
}

/* A few ulps: a step of this size from a jump reaches the value on that side. */
static double nudge(double t) {
    return 4 * DBL_EPSILON * fabs(t) + DBL_MIN;
}

static void record(Survey *survey, double at, double width) {
    Search *search = survey->search;
    if (at <= search->low || at >= search->high || width >= WIDEST * (search->high - search->low))
        return;
    found_add(search, survey->peaks, at);
    survey->finest = fmin(survey->finest, fmax(width, nudge(at)));
}

static void examine_stretch(Survey *survey, Curve *curve, const double ends[2], SqueezeKind kind) {
    Stretch stretch = {curve, {ends[0] + nudge(ends[0]), ends[1] - nudge(ends[1])}, {0}};
    for (int k = 0; k < 2; k++)
        stretch.values[k] = curve_value(curve, stretch.ends[k]);
    double change = fabs(stretch.values[1] - stretch.values[0]);
    if (stretch.ends[0] >= stretch.ends[1] || !isnormal(change) ||
        change < 1e3 * DBL_EPSILON * fabs(stretch.values[0]))
        return;
    double start = quantile(&stretch, 0.1, 0.01);
    double finish = quantile(&stretch, 0.9, 0.01);
    double width = finish - start;
    if (width > GENTLEST * (ends[1] - ends[0]))
        return;
    if (start - ends[0] > width && ends[1] - finish > width) {
        record(survey, quantile(&stretch, 0.5, 1e-9), width);
        return;
    }
    double top = ends[start - ends[0] > ends[1] - finish];
    double half_width = fabs(quantile(&stretch, 0.5, 0.01) - top);
    bool pole = kind == SQUEEZE_RECIPROCAL && half_width < 64 * nudge(top);
    if (!pole)
        record(survey, top, 2 * half_width);
}

/* Whether the argument varies too little for the operator to make anything of it. */
static bool is_mild(Search *search, Squeeze squeeze, const Expr *e) {
    Curve curve = curve_new(search, squeeze.argument);
    Interval range = curve_range(&curve, search->low, search->high);
    curve_release(&curve);
    if (e->op == EXPR_POW)
        return !(range.low < range.high);
    if (squeeze.kind != SQUEEZE_RECIPROCAL)
        return !(range.high - range.low > MILD_RANGE);
    double ratio = range.high / range.low;
    return ratio > 1 / MILD_RANGE && ratio < MILD_RANGE;
}

static void cut_at_zeros(Search *search, Places *cuts, const Expr *e) {
    search_changes(search, cuts, is_negative(search->pool, e), e);
}

typedef struct {
    Search *search;
    Places *cuts;
} Cutter;

static bool cut_at_poles(void *context, const Expr *e) {
    Cutter *cutter = context;
    Squeeze squeeze = squeeze_describe(e);
    if (squeeze.kind == SQUEEZE_RECIPROCAL)
        cut_at_zeros(cutter->search, cutter->cuts, squeeze.argument);
    return false;
}

/* The ends of the stretches, on the heap. */
static Places find_cuts(Search *search, Squeeze squeeze) {
    ExprPool *pool = search->pool;
    const Expr *a = squeeze.argument;
    Places cuts = {0};
    cut_at_zeros(search, &cuts, expr_partial(pool, a, expr_coordinate(pool, search->axis)));
    if (squeeze.kind != SQUEEZE_EXPONENTIAL && squeeze.kind != SQUEEZE_SATURATING)
        cut_at_zeros(search, &cuts, a);
    if (a->uses & USES_JUMP)
        search_breaks(search, &cuts, (ExprList){&a, 1});
    expr_holds(pool, a, USES_COORDINATE, cut_at_poles, &(Cutter){search, &cuts});
    found_sort(&cuts);
    return cuts;
}

static void examine(Survey *survey, const Expr *e) {
    Search *search = survey->search;
    Squeeze squeeze = squeeze_describe(e);
    if (squeeze.kind == SQUEEZE_NONE || is_mild(search, squeeze, e))
        return;
    Places cuts = find_cuts(search, squeeze);
    Curve curve = curve_new(search, e);
    for (size_t k = 0; k <= cuts.count && search_goes_on(search); k++) {
        double ends[2] = {k > 0 ? cuts.at[k - 1] : search->low,
                          k < cuts.count ? cuts.at[k] : search->high};
        examine_stretch(survey, &curve, ends, squeeze.kind);
    }
    curve_release(&curve);
    free(cuts.at);
}

/* What of e may be a pulse, or NULL: 1/a of b/a, exp(b log a) of a^b, atan(a/b) of atan2(a, b). */
static const Expr *candidate(ExprPool *pool, const Expr *e) {
    if (e->op == EXPR_DIV)
        return reciprocal(pool, e->arg[1]);
    if (e->op == EXPR_ATAN2)
        return expr_unary(pool, EXPR_ATAN, over(pool, e->arg[0], e->arg[1]));
    if (e->op == EXPR_POW && e->arg[1]->op != EXPR_NUMBER)
        return expr_unary(pool, EXPR_EXP,
                          mul(pool, e->arg[1], expr_unary(pool, EXPR_LOG, e->arg[0])));
    return squeeze_describe(e).kind == SQUEEZE_NONE ? NULL : e;
}

typedef struct {
    Survey survey;
    Notes sections, examined;
} Tour;

static bool visit(void *context, const Expr *node) {
    Tour *tour = context;
    Search *search = tour->survey.search;
    unsigned on_axis = 1U << search->axis;
    const Expr *e = node->uses & on_axis ? candidate(search->pool, node) : NULL;
    if (!e || !(e->uses & on_axis) || !search_goes_on(search))
        return false;
    e = section(search, &tour->sections, e, false);
    while (e->op == EXPR_NEG)
        e = e->arg[0];
    if ((e->uses & on_axis) && !notes_find(&tour->examined, e) &&
        notes_put(&tour->examined, e, (Note){0}))
        examine(&tour->survey, e);
    return false;
}

double search_peaks(Search *search, Places *places, ExprList formulas) {
    Tour tour = {{search, places, INFINITY}, {.pool = search->pool}, {.pool = search->pool}};
    Arena scratch = {0};
    expr_collect(search->pool, &scratch, formulas, visit, &tour, true);
    arena_release(&scratch);
    notes_release(&tour.sections);
    notes_release(&tour.examined);
    return tour.survey.finest;
}
