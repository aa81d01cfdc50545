/* Along a curve x' = a and u' = s. Their derivatives by the curve's label, X and U, obey
 *     X' = a_x X + a_u U,   U' = s_x X + s_u U,
 * and the wave breaks where X first reaches zero, since u_x = U / X. Curves are labelled by where
 * they start: on the initial line, or on a side at a time. */
#include "solvers/analysis/characteristics.h"
#include "solvers/expr/algebra.h"
#include "solvers/expr/features.h"
#include "solvers/expr/kernel.h"
#include "solvers/model/structure.h"
#include "solvers/time/driver.h"

enum { POSITION, VALUE, SPREAD, SLOPE, STATE };
enum { EVEN_LABELS = 256, PEAK_LABELS = 12, GOLDEN_STEPS = 50, MOST_FEATURES = 64 };

/* Breaking is looked for this many spans ahead, if curves are not straight. */
static const double SPANS_AHEAD = 100, STRAIGHT_SPANS_AHEAD = 1e9;

/* Where curves start, with the solution there as a formula of the label. */
typedef struct {
    int axis;     /* of the label */
    double place; /* of a side */
    double inward;
    const Expr *value, *slope;
} Source;

struct Curves {
    const Problem *problem;
    const Monitor *monitor;
    ScalarKernel *rates;
    Source sources[1 + SIDE_COUNT];
    size_t source_count;
    bool confined, straight, linear, complete;

    double rtol, horizon;
    double *x, *u; /* of the curve in hand */
    size_t stride;
    Fault *fault;
    bool failed;
    bool seeks_breaking;
};

static void rates(void *context, double t, const double *state, double *out) {
    const Curves *curves = context;
    const Axis *axis = curves->problem->axes;
    double x = state[POSITION];
    if (axis->periodic)
        x -= floor((x - axis->from) / axis_length(axis)) * axis_length(axis);
    if (curves->confined)
        x = fmin(fmax(x, axis->from), axis->to);
    scalar_kernel_run(curves->rates, t, (double[]){x, state[VALUE], state[SPREAD], state[SLOPE]},
                      out);
}

static void add_source(Curves *curves, Source source) {
    ExprPool *pool = curves->problem->pool;
    source.slope = expr_partial(pool, source.value, expr_coordinate(pool, source.axis));
    curves->sources[curves->source_count++] = source;
    curves->complete &= !(source.value->uses & USES_NOISE);
}

static void add_sides(Curves *curves) {
    const Problem *problem = curves->problem;
    ExprPool *pool = problem->pool;
    for (size_t r = 0; r < problem->rule_count && r < SIDE_COUNT; r++) {
        const BoundaryRule *rule = &problem->rules[r];
        double place = axis_end(problem->axes, rule->side);
        const Expr *value = structure_isolate(pool, rule->residual, expr_number(pool, 0),
                                              expr_field(pool, 0, NULL));
        if (value && !(value->uses & USES_FIELD))
            add_source(curves,
                       (Source){AXIS_TIME, place, rule->side == SIDE_LOW ? 1 : -1,
                                .value = expr_substitute(pool, value, expr_coordinate(pool, 0),
                                                         expr_number(pool, place))});
        else
            curves->complete = false;
    }
}

Curves *curves_new(const Problem *problem, bool confined, const Monitor *monitor, Fault *fault) {
    ExprPool *pool = problem->pool;
    const Expr *state[] = {expr_coordinate(pool, 0), expr_field(pool, 0, NULL),
                           expr_field(pool, 1, NULL), expr_field(pool, 2, NULL)};
    const Expr *equation = expr_expand(pool, problem->variables->equation);
    const Expr *u_x = expr_diff(pool, state[VALUE], 0);
    const Expr *rate[STATE] = {neg(pool, expr_partial(pool, equation, u_x)),
                               expr_substitute(pool, equation, u_x, expr_number(pool, 0))};
    for (int k = 0; k < 2; k++)
        rate[SPREAD + k] =
            add(pool, mul(pool, expr_partial(pool, rate[k], state[POSITION]), state[SPREAD]),
                mul(pool, expr_partial(pool, rate[k], state[VALUE]), state[SLOPE]));
    Curves made = {problem,
                   monitor,
                   scalar_kernel_compile(problem->arena, pool, (ExprList){rate, STATE},
                                         (ExprList){state, STATE}, fault),
                   .confined = confined && !problem->axes->periodic,
                   .straight = expr_is(rate[VALUE], 0) && !(rate[POSITION]->uses & USES_COORDINATE),
                   .linear = !(rate[POSITION]->uses & USES_FIELD),
                   .complete = true};
    add_source(&made, (Source){.value = problem->variables->initial});
    add_sides(&made);
    Curves *curves = made.rates ? arena_copy(problem->arena, &made, 1, sizeof made) : NULL;
    if (made.rates && !curves)
        fault_no_memory(fault);
    return curves;
}

bool curves_are_complete(const Curves *curves) {
    return curves->complete;
}

double curves_horizon(const Curves *curves) {
    const Axis *time = &curves->problem->axes[AXIS_TIME];
    return time->from + axis_length(time) * (curves->straight ? STRAIGHT_SPANS_AHEAD : SPANS_AHEAD);
}

static double direction_of(const Curves *curves) {
    return axis_length(&curves->problem->axes[AXIS_TIME]) > 0 ? 1 : -1;
}

/* Returns the time at which the curve starts; NaN if it does not enter there. */
static double launch(Curves *curves, const Source *source, double label, double *state) {
    ExprPool *pool = curves->problem->pool;
    double point[AXIS_COUNT] = {label, [AXIS_TIME] = label};
    double rate[STATE];
    state[POSITION] = source->axis == AXIS_TIME ? source->place : label;
    state[VALUE] = expr_value(pool, source->value, point);
    state[SPREAD] = 1;
    state[SLOPE] = expr_value(pool, source->slope, point);
    if (source->axis != AXIS_TIME)
        return curves->problem->axes[AXIS_TIME].from;
    rates(curves, label, state, rate);
    state[SLOPE] = (rate[VALUE] - state[SLOPE]) / rate[POSITION];
    return source->inward * direction_of(curves) * rate[POSITION] > 0 ? label : NAN;
}

/* Each is positive until its event. */
static void watched(void *context, double t, const double *state, double *out) {
    const Curves *curves = context;
    const Axis *axis = curves->problem->axes;
    double margin = 1e-12 * axis_length(axis);
    (void)t;
    out[0] = !curves->confined ? 1 : state[POSITION] - axis->from + margin;
    out[1] = !curves->confined ? 1 : axis->to + margin - state[POSITION];
    if (curves->seeks_breaking)
        out[2] = state[SPREAD];
}

// NOLINTNEXTLINE(readability-non-const-parameter): the driver lets events change the state
static bool on_event(void *context, size_t event, double t, double *state) {
    (void)context, (void)event, (void)t, (void)state;
    return true;
}

static bool keep(void *context, size_t index, const double *state) {
    const Curves *curves = context;
    curves->x[index * curves->stride] = state[POSITION];
    curves->u[index * curves->stride] = state[VALUE];
    return true;
}

/* Without outputs it stops where X is zero. A curve that blows up merely ends. Returns the time
 * reached. */
static double travel(Curves *curves, double start, double end, Times outputs, double *state) {
    static const SystemGroup GROUPS[] = {
        {"x", 0, 1, -1}, {"u", 1, 1, -1}, {"X", 2, 1, -1}, {"U", 3, 1, -1}};
    static const EventRule EVENTS[] = {
        {"low", -1, .stop = true}, {"high", -1, .stop = true}, {"breaks", -1, .stop = true}};
    curves->seeks_breaking = outputs.count == 0;
    System system = {STATE, curves, GROUPS, STATE, .rates = rates};
    TimeMethod method = {.rtol = curves->rtol, .peak_share = 1e-2};
    Monitor quiet = {.deadline = curves->monitor ? curves->monitor->deadline : 0};
    TimeTask task = {start,
                     end,
                     .context = curves,
                     outputs,
                     keep,
                     .events = EVENTS,
                     .event_count = 2 + curves->seeks_breaking,
                     .functions = watched,
                     on_event,
                     &quiet};
    TimeReport report = {0};
    Fault fault;
    if (curves->failed || time_integrate(&system, &method, &task, state, &report, &fault))
        return report.reached;
    curves->complete &= report.reached != start;
    if (fault.code == FAULT_TIMEOUT || fault.code == FAULT_OUT_OF_MEMORY) {
        curves->failed = true;
        *curves->fault = fault;
    }
    return report.reached;
}

bool curves_follow(Curves *curves, double foot, const double *times, size_t count, double rtol,
                   size_t stride, double *x, double *u, Fault *fault) {
    double state[STATE];
    for (size_t i = 0; i < count; i++)
        x[i * stride] = u[i * stride] = NAN;
    curves->rtol = rtol;
    curves->x = x;
    curves->u = u;
    curves->stride = stride;
    curves->fault = fault;
    double start = launch(curves, curves->sources, foot, state);
    state[SPREAD] = state[SLOPE] = 0;
    travel(curves, start, curves->problem->axes[AXIS_TIME].to, (Times){times, count}, state);
    return !curves->failed;
}

/* From the start of the problem to where a curve breaks; infinite if it does not. Where curves only
 * crowd together for ever, X may reach zero by its errors, but not at any speed. */
static double time_to_break(Curves *curves, const Source *source, double label) {
    double state[STATE], rate[STATE];
    double start = launch(curves, source, label, state);
    double origin = curves->problem->axes[AXIS_TIME].from;
    if (!(direction_of(curves) * (curves->horizon - start) > 0) || isnan(state[SLOPE]))
        return INFINITY;
    double reached = travel(curves, start, curves->horizon, (Times){0}, state);
    rates(curves, reached, state, rate);
    double closing = -rate[SPREAD] * (reached - start);
    return closing > 1e-6 && state[SPREAD] < 1e-7 * closing ? fabs(reached - origin) : INFINITY;
}

static double golden_search(Curves *curves, const Source *source, double low, double inner,
                            double high, double best) {
    const double share = (3 - sqrt(5)) / 2;
    for (int step = 0; step < GOLDEN_STEPS; step++) {
        double *far = high - inner > inner - low ? &high : &low;
        double trial = inner + share * (*far - inner);
        double time = time_to_break(curves, source, trial);
        if (time < best) {
            *(far == &high ? &low : &high) = inner;
            inner = trial;
            best = time;
        } else {
            *far = trial;
        }
    }
    return best;
}

/* Samples a stretch of labels, and closes in on each dip that comes near the least. */
static double search(Curves *curves, const Source *source, double low, double high, int count) {
    double times[EVEN_LABELS + 1];
    double gap = (high - low) / count;
    double least = INFINITY;
    for (int i = 0; i <= count; i++)
        least = fmin(least, times[i] = time_to_break(curves, source, low + i * gap));
    double sampled = least;
    for (int i = 0; i <= count && isfinite(sampled); i++)
        if (times[i] < 1.2 * sampled && (i == 0 || times[i] < times[i - 1] * (1 - 1e-9)) &&
            (i == count || times[i] <= times[i + 1] * (1 + 1e-9)))
            least =
                fmin(least, golden_search(curves, source, low + (i - (i > 0)) * gap, low + i * gap,
                                          low + (i + (i < count)) * gap, times[i]));
    return least;
}

/* Whether some wave between two states at one place would overtake one ahead of it. */
static bool is_shock(Curves *curves, double x, double t, double left, double right) {
    double last = 0, next[STATE];
    bool overtakes = false;
    for (int k = 0; k <= PEAK_LABELS; k++) {
        rates(curves, t, (double[STATE]){x, left + (right - left) * k / PEAK_LABELS}, next);
        overtakes |= k > 0 && direction_of(curves) * (next[POSITION] - last) < 0;
        last = next[POSITION];
    }
    return overtakes;
}

static double value_at(const Curves *curves, const Source *source, double label) {
    return expr_value(curves->problem->pool, source->value,
                      (double[AXIS_COUNT]){label, [AXIS_TIME] = label});
}

static double size_of(const Curves *curves, const Source *source) {
    const Axis *axis = &curves->problem->axes[source->axis];
    double size = 0;
    for (int k = 0; k <= EVEN_LABELS; k++)
        size = fmax(
            size, fabs(value_at(curves, source, axis->from + axis_length(axis) * k / EVEN_LABELS)));
    return size;
}

/* A jump that is a shock has broken at once. `before` and `after` are as the label runs. */
static double time_of_jump(Curves *curves, const Source *source, double label, double before,
                           double after) {
    double origin = curves->problem->axes[AXIS_TIME].from;
    bool on_side = source->axis == AXIS_TIME;
    bool reversed = source->inward > 0;
    bool jumps = fabs(after - before) >
                 1e-6 * fmax(size_of(curves, source), size_of(curves, curves->sources));
    return jumps && is_shock(curves, on_side ? source->place : label, on_side ? label : origin,
                             reversed ? after : before, reversed ? before : after)
               ? (on_side ? fabs(label - origin) : 0)
               : INFINITY;
}

static double search_source(Curves *curves, const Source *source, Arena *scratch) {
    const Axis *axis = &curves->problem->axes[source->axis];
    double low = fmin(axis->from, axis->to), high = fmax(axis->from, axis->to);
    double nudge = copysign(1e-14 * fmax(fabs(low), fabs(high)), axis_length(axis));
    const Expr *value = source->value;
    Features features = {0};
    curves->failed |= !features_find(scratch, curves->problem->pool, structure_one(&value),
                                     source->axis, low, high, &features, curves->fault);
    double least = search(curves, source, low, high, EVEN_LABELS);
    double first = value_at(curves, source, axis->from + nudge);
    if (axis->periodic || source->axis == AXIS_TIME)
        least =
            fmin(least, time_of_jump(curves, source, axis->from,
                                     value_at(curves, curves->sources,
                                              axis->periodic ? axis->to - nudge : source->place),
                                     first));
    curves->complete &=
        features.complete && features.peaks.count + features.breaks.count <= MOST_FEATURES;
    for (size_t i = 0; i < features.peaks.count && i < MOST_FEATURES; i++)
        least = fmin(
            least, search(curves, source, fmax(features.peaks.at[i] - 4 * features.finest, low),
                          fmin(features.peaks.at[i] + 4 * features.finest, high), 4 * PEAK_LABELS));
    for (size_t i = 0; i < features.breaks.count && i < MOST_FEATURES; i++) {
        double at = features.breaks.at[i];
        least = fmin(least, time_of_jump(curves, source, at, value_at(curves, source, at - nudge),
                                         value_at(curves, source, at + nudge)));
        if (i > 0)
            least = fmin(least, search(curves, source, features.breaks.at[i - 1], at, PEAK_LABELS));
    }
    return least;
}

bool curves_breaking_time(Curves *curves, double horizon, double rtol, double *time, Fault *fault) {
    Arena scratch = {0};
    double least = INFINITY;
    curves->horizon = horizon;
    curves->rtol = rtol;
    curves->fault = fault;
    for (size_t s = 0; s < curves->source_count && !curves->linear; s++)
        least = fmin(least, search_source(curves, &curves->sources[s], &scratch));
    arena_release(&scratch);
    *time = isfinite(least) ? curves->problem->axes[AXIS_TIME].from + direction_of(curves) * least
                            : NAN;
    return !curves->failed;
}
