/* Finds smooth pulses and fronts. They arise only where a squeezing operator f meets an argument
 * a(t) of wide range. Between the turning points and zeros of a, f(a) is monotone, so bisection
 * finds where it makes a tenth, half and nine tenths of its change. A change that takes a small
 * part of such a stretch is the flank of a pulse if it lies at an end, and otherwise a front. Each
 * node is judged on its own scale, whatever it is later added to or multiplied by.
 *
 * The formula around the node, its host, may hide the top, as t does in t exp(-t/w). The middles of
 * the flanks are then reported too. */
#include "solvers/expr/algebra.h"
#include "solvers/expr/curve.h"
#include "solvers/expr/operators.h"
#include "solvers/expr/spline.h"
#include "solvers/expr/switches.h"
#include "solvers/expr/walk.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static const double WIDEST = 1.0 / 20;  /* of the interval */
static const double GENTLEST = 1.0 / 3; /* of the stretch; a sine takes 0.59 of it */
static const double ROUNDING = 1e3 * DBL_EPSILON;
static const double MILD_RANGE = 4; /* of an argument: as a difference, or as a ratio */

enum { MOST_HOSTS = 4 }; /* in which one node is examined */

typedef struct {
    Search *search;
    Places *peaks;
    double finest;
    Notes sections;
    Notes examined;   /* how often each node has been */
    const Expr *host; /* NULL if there is none */
    Curve host_curve; /* laid out when first needed */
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
    const Expr *arguments[EXPR_MOST_ARGUMENTS] = {NULL};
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

/* A plain flank runs from its top, through its middle, to the far value without turning back. */
static bool is_hidden(Survey *survey, const Stretch *stretch, int top, double middle) {
    if (!survey->host)
        return false;
    Curve *host = &survey->host_curve;
    if (!host->steps)
        *host = curve_new(survey->search,
                          section(survey->search, &survey->sections, survey->host, false));
    double far = stretch->ends[top] + 64 * (middle - stretch->ends[top]);
    double at_far = curve_value(host, fmin(fmax(far, stretch->ends[0]), stretch->ends[1]));
    double at_top = curve_value(host, stretch->ends[top]);
    double at_middle = curve_value(host, middle);
    double excess = fmax(at_middle - fmax(at_top, at_far), fmin(at_top, at_far) - at_middle);
    return excess > ROUNDING * fabs(at_middle);
}

static void examine_stretch(Survey *survey, Curve *curve, const double ends[2], SqueezeKind kind) {
    Stretch stretch = {curve, {ends[0] + nudge(ends[0]), ends[1] - nudge(ends[1])}, {0}};
    for (int k = 0; k < 2; k++)
        stretch.values[k] = curve_value(curve, stretch.ends[k]);
    double change = fabs(stretch.values[1] - stretch.values[0]);
    if (stretch.ends[0] >= stretch.ends[1] || !isnormal(change) ||
        change < ROUNDING * fabs(stretch.values[0]))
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
    int top = start - ends[0] > ends[1] - finish;
    double middle = quantile(&stretch, 0.5, 0.01);
    width = 2 * fabs(middle - ends[top]);
    if (kind == SQUEEZE_RECIPROCAL && width < 128 * nudge(ends[top]))
        return; /* a pole */
    record(survey, ends[top], width);
    if (is_hidden(survey, &stretch, top, middle))
        record(survey, middle, width);
}

/* Interval arithmetic cannot see that t^2/t^2 is constant, and would seek its turns for ever. A
 * pulse that lies between the samples comes from a node further in, which is examined too. */
static bool looks_constant(const Search *search, Curve *curve) {
    static const double SHARES[] = {0.0131, 0.2718, 0.5772, 0.7071, 0.9863};
    double first = NAN;
    for (size_t k = 0; k < sizeof SHARES / sizeof *SHARES; k++) {
        double value = curve_value(curve, search->low + SHARES[k] * (search->high - search->low));
        first = k ? first : value;
        if (!(fabs(value - first) < 8 * DBL_EPSILON * fabs(first)))
            return false;
    }
    return true;
}

/* Whether the argument varies too little for the operator to make anything of it. */
static bool is_mild(Search *search, Squeeze squeeze, const Expr *e) {
    Curve curve = curve_new(search, squeeze.argument);
    Interval range = curve_range(&curve, search->low, search->high);
    bool constant = !(squeeze.argument->uses & USES_BRANCH) && looks_constant(search, &curve);
    curve_release(&curve);
    if (constant)
        return true;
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

/* The ends of the stretches, on the heap. A `gated` exponential may be switched on where it is near
 * 1, as in step(t - 3) (t - 3) exp(-(t - 3)/w). */
static Places find_cuts(Search *search, Squeeze squeeze, bool gated) {
    ExprPool *pool = search->pool;
    const Expr *a = squeeze.argument;
    Places cuts = {0};
    cut_at_zeros(search, &cuts, expr_partial(pool, a, expr_coordinate(pool, search->axis)));
    if (squeeze.kind == SQUEEZE_EXPONENTIAL ? gated : squeeze.kind != SQUEEZE_SATURATING)
        cut_at_zeros(search, &cuts, a);
    if (a->uses & USES_JUMP)
        search_breaks(search, &cuts, (ExprList){&a, 1});
    expr_visit(pool, (ExprList){&a, 1}, USES_COORDINATE, cut_at_poles, &(Cutter){search, &cuts});
    found_sort(&cuts);
    return cuts;
}

static void examine(Survey *survey, const Expr *e) {
    Search *search = survey->search;
    Squeeze squeeze = squeeze_describe(e);
    if (squeeze.kind == SQUEEZE_NONE || is_mild(search, squeeze, e))
        return;
    Places cuts = find_cuts(search, squeeze, survey->host && (survey->host->uses & USES_BRANCH));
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

static bool visit(void *context, const Expr *node) {
    Survey *survey = context;
    Search *search = survey->search;
    unsigned on_axis = 1U << search->axis;
    search->budget--;
    const Expr *e = search_goes_on(search) ? candidate(search->pool, node) : NULL;
    if (!e || !(e->uses & on_axis))
        return !search_goes_on(search);
    e = section(search, &survey->sections, e, false);
    while (e->op == EXPR_NEG)
        e = e->arg[0];
    const Note *note = notes_find(&survey->examined, e);
    uint32_t times = note ? note->index : 0;
    if ((e->uses & on_axis) && times < (survey->host ? MOST_HOSTS : 1) &&
        notes_put(&survey->examined, e, (Note){.index = times + 1}))
        examine(survey, e);
    return false;
}

/* Examines a host, which is where two parts that depend on the coordinate first meet. */
static bool visit_host(void *context, const Expr *e) {
    Survey *survey = context;
    unsigned on_axis = 1U << survey->search->axis;
    int varying = 0;
    for (int k = 0; k < e->arity; k++)
        varying += (e->arg[k]->uses & on_axis) != 0;
    if (varying < 2)
        return false;
    survey->host = e;
    expr_visit(survey->search->pool, (ExprList){&e, 1}, on_axis, visit, survey);
    survey->host = NULL;
    curve_release(&survey->host_curve);
    return true;
}

/* The bends of a table, met through one of its arguments. */
typedef struct {
    Survey *survey;
    const Expr *argument, *slope;
} Lookup;

static void record_bend(void *context, double position, double width) {
    const Lookup *lookup = context;
    Search *search = lookup->survey->search;
    ExprPool *pool = search->pool;
    if (lookup->slope->op == EXPR_NUMBER) {
        double origin = expr_value(pool, lookup->argument, (double[AXIS_COUNT]){0});
        double slope = lookup->slope->value;
        if (slope != 0 && !(lookup->argument->uses & USES_BRANCH)) {
            record(lookup->survey, (position - origin) / slope, width / fabs(slope));
            return;
        }
    }
    Places found = {0};
    cut_at_zeros(search, &found, shifted(pool, lookup->argument, -position));
    for (size_t k = 0; k < found.count; k++) {
        double t = found.at[k];
        record(lookup->survey, t,
               width / fabs(expr_value(pool, lookup->slope, (double[]){t, t, t, t})));
    }
    free(found.at);
}

static bool visit_table(void *context, const Expr *e) {
    Survey *survey = context;
    Search *search = survey->search;
    double held[EXPR_MOST_ARGUMENTS] = {0};
    for (int k = 0; k < e->arity; k++)
        held[k] = e->arg[k]->op == EXPR_NUMBER ? e->arg[k]->value : NAN;
    for (int k = 0; e->op == EXPR_TABLE && k < e->arity && search_goes_on(search); k++) {
        if (!(e->arg[k]->uses & 1U << search->axis))
            continue;
        const Expr *argument = section(search, &survey->sections, e->arg[k], false);
        Lookup lookup = {
            survey, argument,
            expr_partial(search->pool, argument, expr_coordinate(search->pool, search->axis))};
        if (!spline_find_bends(e->spline, (size_t)k, held, record_bend, &lookup))
            pool_give_up(search->pool, POOL_NO_MEMORY);
    }
    return false;
}

double search_peaks(Search *search, Places *places, ExprList formulas) {
    ExprPool *pool = search->pool;
    Survey survey = {search, places, INFINITY, {.pool = pool}, .examined = {.pool = pool}};
    unsigned on_axis = 1U << search->axis;
    expr_visit(pool, formulas, on_axis, visit_table, &survey);
    expr_visit(pool, formulas, on_axis, visit_host, &survey);
    expr_visit(pool, formulas, on_axis, visit, &survey);
    notes_release(&survey.sections);
    notes_release(&survey.examined);
    return survey.finest;
}
