#include "solvers/fem/haze.h"

#include "solvers/expr/interval.h"

#include <stdlib.h>

/* Where an argument itself jumps, as atan2 does, the range stays wide however small the square. */
enum { DEEPEST_BROKEN = 6 };
enum { FIRST_DEPTH = 3, DEEPEST = 30, TIMES = 9, BUDGET = 4000000 };

/* One function that may be a pulse, as its nodes in the order of computing them. */
typedef struct {
    Arena *arena;
    ExprList nodes;
    Interval *ranges;
    double time, notable;
    size_t work;
} Pulse;

static int by_id(const void *a, const void *b) {
    uint32_t first = (*(const Expr *const *)a)->id, second = (*(const Expr *const *)b)->id;
    return (first > second) - (first < second);
}

static Interval enclose(Pulse *pulse, Bounds b) {
    Interval coordinates[AXIS_COUNT] = {{b.low.x, b.high.x, false},
                                        {b.low.y, b.high.y, false},
                                        {-M_PI, M_PI, false},
                                        {pulse->time, pulse->time, false}};
    pulse->work += pulse->nodes.count;
    for (size_t k = 0; k < pulse->nodes.count; k++) {
        const Expr *e = pulse->nodes.items[k];
        Interval arguments[EXPR_MOST_ARGUMENTS] = {{0}};
        for (int a = 0; a < e->arity; a++) {
            const Expr **found = bsearch(&e->arg[a], pulse->nodes.items, k, sizeof(void *), by_id);
            arguments[a] = pulse->ranges[found - pulse->nodes.items];
        }
        pulse->ranges[k] = e->op == EXPR_NUMBER       ? (Interval){e->value, e->value, false}
                           : e->op == EXPR_COORDINATE ? coordinates[e->index]
                                                      : interval_of_node(e, arguments);
    }
    return pulse->ranges[pulse->nodes.count - 1];
}

/* Off the lines that people choose. */
static double sampled_range(Pulse *pulse, Bounds b) {
    static const double SHARES[] = {0.013, 0.487, 0.991};
    double least = INFINITY, most = -INFINITY;
    for (int k = 0; k < 9; k++) {
        Point p = {point_between(b.low, b.high, SHARES[k / 3]).x,
                   point_between(b.low, b.high, SHARES[k % 3]).y};
        double value = enclose(pulse, (Bounds){p, p}).low;
        least = fmin(least, value);
        most = fmax(most, value);
    }
    return most - least;
}

static bool divide(Arena *arena, Haze *haze) {
    Bounds b = haze->bounds;
    Point middle = point_between(b.low, b.high, 0.5);
    if (haze->quarters)
        return true;
    haze->quarters = ARENA_NEW(arena, Haze, 4);
    for (int k = 0; haze->quarters && k < 4; k++) {
        Point corner = {k % 2 ? b.high.x : b.low.x, k / 2 ? b.high.y : b.low.y};
        haze->quarters[k] = (Haze){bounds_with((Bounds){middle, middle}, corner), INFINITY, NULL};
    }
    return haze->quarters;
}

/* The samples reach a little beyond the square, or a switch that grazes it would pass for hidden.
 */
static void examine(Pulse *pulse, Haze *haze, int depth) {
    Bounds b = haze->bounds;
    Interval range = enclose(pulse, b);
    if (!(range.high - range.low > pulse->notable) || pulse->work > BUDGET || depth > DEEPEST)
        return;
    for (size_t k = 0; depth > DEEPEST_BROKEN && k + 1 < pulse->nodes.count; k++)
        if (pulse->ranges[k].broken)
            return;
    Bounds around = {point_between(b.low, b.high, -0.1), point_between(b.low, b.high, 1.1)};
    if (depth >= FIRST_DEPTH && !(range.high - range.low > 4 * sampled_range(pulse, around))) {
        if (depth > FIRST_DEPTH)
            haze->finest = fmin(haze->finest, fmax(b.high.x - b.low.x, b.high.y - b.low.y));
        return;
    }
    for (int k = 0; k < 4 && divide(pulse->arena, haze); k++) {
        examine(pulse, &haze->quarters[k], depth + 1);
        haze->finest = fmin(haze->finest, haze->quarters[k].finest);
    }
}

static bool may_be_pulse(void *unused, const Expr *e) {
    (void)unused;
    static const ExprOp OPS[] = {EXPR_EXP,  EXPR_SECH, EXPR_TANH,      EXPR_ERF,
                                 EXPR_ERFC, EXPR_STEP, EXPR_SIGN,      EXPR_MIN,
                                 EXPR_MAX,  EXPR_LESS, EXPR_LESS_EQUAL};
    for (size_t k = 0; (e->uses & 3) && !(e->uses & USES_FIELD) && k < sizeof OPS / sizeof *OPS;
         k++)
        if (e->op == OPS[k])
            return true;
    return false;
}

static bool any(void *unused, const Expr *e) {
    (void)unused, (void)e;
    return true;
}

bool haze_find(Arena *arena, ExprPool *pool, ExprList formulas, Bounds bounds, double from,
               double to, Haze *haze, bool *complete) {
    Arena scratch = {0};
    ExprList pulses = expr_collect(pool, &scratch, formulas, may_be_pulse, NULL, true);
    Pulse pulse = {.arena = arena};
    *haze = (Haze){bounds, INFINITY, NULL};
    for (size_t k = 0; k < pulses.count && pulse.work <= BUDGET; k++) {
        pulse.nodes =
            expr_collect(pool, &scratch, (ExprList){pulses.items + k, 1}, any, NULL, true);
        pulse.ranges = ARENA_NEW(&scratch, Interval, pulse.nodes.count);
        for (int i = 0; !scratch.failed && i < (pulses.items[k]->uses & USES_TIME ? TIMES : 1);
             i++) {
            pulse.time = from + (to - from) * i / (TIMES - 1);
            Interval whole = enclose(&pulse, bounds);
            pulse.notable = 0.05 * (whole.high - whole.low);
            examine(&pulse, haze, 0);
        }
    }
    *complete = pulse.work <= BUDGET;
    bool found = !scratch.failed && !arena->failed;
    arena_release(&scratch);
    return found;
}

bool haze_escapes(const Haze *haze, Bounds cell) {
    const Bounds *b = &haze->bounds;
    if (haze->finest >= fmax(cell.high.x - cell.low.x, cell.high.y - cell.low.y) ||
        cell.high.x < b->low.x || cell.low.x > b->high.x || cell.high.y < b->low.y ||
        cell.low.y > b->high.y)
        return false;
    bool is_own = true;
    for (int k = 0; haze->quarters && k < 4; k++) {
        if (haze_escapes(&haze->quarters[k], cell))
            return true;
        is_own &= isinf(haze->quarters[k].finest);
    }
    return is_own;
}
