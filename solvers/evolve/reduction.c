#include "solvers/evolve/reduction.h"

#include "solvers/evolve/places.h"
#include "solvers/model/structure.h"
#include "solvers/space/basis.h"

#include <float.h>
#include <math.h>

enum { SPLITS_IN_ALL = 200000, SPLITS_IN_A_PANEL = 120, DEEPEST = 36, GAPS = 4, GOLDEN_STEPS = 48 };
enum { SPLITS_BY_LENGTH = 20000 }; /* more, shared out over the span: one panel may be most of it */
enum { DEEPEST_CLIMB = 12, COST_OF_A_CLIMB = 10 }; /* the cost is in splits of an integral */

bool reduction_init(Reduction *reduction, Arena *arena, const Problem *problem, ExprOp op,
                    const Expr *inner, int axis, Fault *fault) {
    bool sums = op == EXPR_INTEGRAL || op == EXPR_MEAN;
    *reduction = (Reduction){.op = op, .value = sums ? 0 : -INFINITY, .splits = SPLITS_IN_ALL};
    double low = fmin(problem->axes[axis].from, problem->axes[axis].to);
    double high = fmax(problem->axes[axis].from, problem->axes[axis].to);
    reduction->span = high - low;

    Features features;
    if (!features_find(arena, problem->pool, structure_one(&inner), axis, low, high, &features,
                       fault))
        return false;
    places_add_all(arena, &reduction->cuts, features.breaks);
    places_add_all(arena, &reduction->cuts, features.peaks);
    places_tidy(&reduction->cuts, low, high, 0);
    return !arena->failed || fault_no_memory(fault);
}

/* The ends are read just inside, since the function may jump there. */
static double read_at(const Reduction *reduction, double from, double to, double share) {
    double inset = fmin(8 * DBL_EPSILON * fmax(fabs(from), fabs(to)), (to - from) / 2);
    return reduction->curve(reduction->context,
                            fmin(fmax(from + share * (to - from), from + inset), to - inset));
}

typedef struct {
    double value, magnitude;
} Area;

/* Seven-point Gauss-Lobatto, of degree 11. With its nodes at the ends, no jump or pulse hides
 * there. */
static Area lobatto(const Reduction *reduction, double from, double to) {
    static const double NODE[] = {0, 0.46884879347071421, 0.83022389627856693, 1};
    static const double WEIGHT[] = {256.0 / 525, 0.43174538120986262, 0.27682604736156595,
                                    1.0 / 21};
    Area area = {0};
    for (int k = -3; k <= 3; k++) {
        int i = k < 0 ? -k : k;
        double f = read_at(reduction, from, to, (1 + (k < 0 ? -NODE[i] : NODE[i])) / 2);
        area.value += WEIGHT[i] * f * (to - from) / 2;
        area.magnitude += WEIGHT[i] * fabs(f) * (to - from) / 2;
    }
    return area;
}

static void integrate(Reduction *reduction, double from, double to, Area whole, int depth,
                      int *splits) {
    double middle = (from + to) / 2;
    Area left = lobatto(reduction, from, middle);
    Area right = lobatto(reduction, middle, to);
    double error = fabs(left.value + right.value - whole.value);
    double magnitude = left.magnitude + right.magnitude;
    if (error > 1e-13 * (fmax(reduction->magnitude, reduction->foreseen) / 64 + magnitude) &&
        DEEPEST > depth && *splits > 0 && reduction->splits > 0) {
        --*splits;
        reduction->splits--;
        integrate(reduction, from, middle, left, depth + 1, splits);
        integrate(reduction, middle, to, right, depth + 1, splits);
        return;
    }
    reduction->value += left.value + right.value;
    reduction->magnitude += magnitude;
    reduction->slack += error;
}

static double height(const Reduction *reduction, double from, double to, double share) {
    return (reduction->op == EXPR_MINIMUM ? -1 : 1) * read_at(reduction, from, to, share);
}

static void raise_to(Reduction *reduction, double value) {
    if (!isnan(reduction->value) && !(value <= reduction->value))
        reduction->value = value;
}

static void golden_search(Reduction *reduction, double from, double to, double low, double high) {
    const double ratio = (sqrt(5) - 1) / 2;
    double inner = low + ratio * (high - low);
    double best = height(reduction, from, to, inner);
    for (int step = 0; step < GOLDEN_STEPS; step++) {
        double trial = high - ratio * (high - low);
        double value = height(reduction, from, to, trial);
        if (value > best) {
            high = inner;
            inner = trial;
            best = value;
        } else {
            low = high;
            high = trial;
        }
    }
    raise_to(reduction, best);
}

/* A panel on which the solution is smooth may still hold a spike of a formula of it, or many waves.
 * The samples are then far from any cubic, and from their own quartic at a point between them. */
static bool is_ragged(const Reduction *reduction, double from, double to,
                      const double f[GAPS + 1]) {
    const double share = 0.4045;
    double low = INFINITY;
    double high = -INFINITY;
    double miss = height(reduction, from, to, share);
    for (int i = 0; i <= GAPS; i++) {
        double weight = 1;
        for (int j = 0; j <= GAPS; j++)
            weight *= j == i ? 1 : (share * GAPS - j) / (i - j);
        miss -= weight * f[i];
        low = fmin(low, f[i]);
        high = fmax(high, f[i]);
    }
    double wobble = fmax(fabs(f[0] - 4 * f[1] + 6 * f[2] - 4 * f[3] + f[4]), 10 * fabs(miss));
    return wobble > 0.2 * (high - low) && wobble > 1e-9 * fmax(fabs(reduction->value), -low);
}

/* Searches around each sample where the parabola through it and its neighbours has a top near by
 * that could beat the best so far. */
static void climb_panel(Reduction *reduction, double from, double to, int depth) {
    double f[GAPS + 1];
    for (int i = 0; i <= GAPS; i++)
        raise_to(reduction, f[i] = height(reduction, from, to, (double)i / GAPS));
    if (depth < DEEPEST_CLIMB && reduction->splits > 0 && is_ragged(reduction, from, to, f)) {
        reduction->splits -= COST_OF_A_CLIMB;
        climb_panel(reduction, from, (from + to) / 2, depth + 1);
        climb_panel(reduction, (from + to) / 2, to, depth + 1);
        return;
    }
    for (int i = 1; i < GAPS; i++) {
        double bend = 2 * f[i] - f[i - 1] - f[i + 1];
        double slope = fabs(f[i + 1] - f[i - 1]) / 2;
        bool at_edge = (i == 1 && f[0] > f[2]) || (i == GAPS - 1 && f[GAPS] > f[GAPS - 2]);
        if (bend > 0 && slope <= (at_edge ? 2 : 0.6) * bend &&
            f[i] + slope + bend > reduction->value)
            golden_search(reduction, from, to, (i - 1.0) / GAPS, (i + 1.0) / GAPS);
    }
}

static void add_panel(Reduction *reduction, double from, double to) {
    int splits =
        SPLITS_IN_A_PANEL + (int)(SPLITS_BY_LENGTH * fmin((to - from) / reduction->span, 1));
    reduction->length += to - from;
    if (reduction->op == EXPR_MAXIMUM || reduction->op == EXPR_MINIMUM)
        climb_panel(reduction, from, to, 0);
    else if (to > from)
        integrate(reduction, from, to, lobatto(reduction, from, to), 0, &splits);
}

void reduction_add(Reduction *reduction, double from, double to) {
    const Places *cuts = &reduction->cuts;
    double low = fmin(from, to);
    double high = fmax(from, to);
    for (size_t i = cuts->count ? basis_locate(cuts->at, cuts->count, low) : 0;
         i < cuts->count && cuts->at[i] < high; i++)
        if (cuts->at[i] > low) {
            add_panel(reduction, low, cuts->at[i]);
            low = cuts->at[i];
        }
    add_panel(reduction, low, high);
}

double reduction_value(const Reduction *reduction) {
    if (reduction->op == EXPR_MEAN)
        return reduction->value / reduction->length;
    return reduction->op == EXPR_MINIMUM ? -reduction->value : reduction->value;
}

double reduction_error(const Reduction *reduction) {
    return reduction->magnitude > 0 ? reduction->slack / reduction->magnitude : 0;
}
