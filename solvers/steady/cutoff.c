/* Where an endless axis is cut off: first beyond everything that the problem or the request names,
 * and then four times as far out at each level. A finite axis is left as it is. */
#include "solvers/model/structure.h"
#include "solvers/steady/approach.h"

enum { SCAN_POINTS = 1000, MOST_SCANS = 256 };

static const double SCAN_RATIO = 1.025, NOTABLE = 0.05;

double cutoff_centre(const Axis *axis) {
    return axis->endless[SIDE_LOW] ? axis->endless[SIDE_HIGH] ? 0 : axis->to : axis->from;
}

static Axis cut_off(const Axis *axis, double reach) {
    return (Axis){axis->name, axis->endless[SIDE_LOW] ? cutoff_centre(axis) - reach : axis->from,
                  axis->endless[SIDE_HIGH] ? cutoff_centre(axis) + reach : axis->to,
                  .periodic = axis->periodic};
}

static double farthest(const Axis *axis, const double *at, size_t count, double reach) {
    for (size_t i = 0; i < count; i++)
        reach = isfinite(at[i]) ? fmax(reach, 2 * fabs(at[i] - cutoff_centre(axis))) : reach;
    return reach;
}

/* How far out a function of position still changes notably, on a geometric scale of distances. 0 if
 * it changes as much at the last of them, as a power or a wave does. */
static double last_change(ExprPool *pool, const Expr *e, double centre, double first) {
    double change[SCAN_POINTS];
    double largest = 0;
    double before = expr_value(pool, e, (double[AXIS_COUNT]){centre + first});
    for (int i = 0; i < SCAN_POINTS; i++) {
        double value =
            expr_value(pool, e, (double[AXIS_COUNT]){centre + first * pow(SCAN_RATIO, i + 1)});
        change[i] = isfinite(value - before) ? fabs(value - before) : 0;
        largest = fmax(largest, change[i]);
        before = value;
    }
    int last = SCAN_POINTS - 1;
    while (last > 0 && !(change[last] > NOTABLE * largest))
        last--;
    bool overflows =
        last + 1 < SCAN_POINTS &&
        !isfinite(
            expr_value(pool, e, (double[AXIS_COUNT]){centre + first * pow(SCAN_RATIO, last + 2)}));
    return largest == 0 || overflows || last > SCAN_POINTS - SCAN_POINTS / 8
               ? 0
               : fabs(first) * pow(SCAN_RATIO, last);
}

/* Broad humps are no pulses to interval arithmetic. Each term is scanned alone, so that a faint one
 * is seen. */
static double reach_of_data(const Problem *problem, ExprList formulas, double reach) {
    const Axis *axis = &problem->axes[0];
    ExprList data = structure_data(problem->pool, problem->arena, formulas, USES_SPACE, 0);
    double first = axis_length(axis) / 16;
    for (size_t d = 0, scans = 0; d < data.count; d++) {
        Terms terms = structure_terms(problem->arena, data.items[d]);
        for (size_t i = 0; i < terms.count && scans < MOST_SCANS; i++, scans++)
            for (Side side = SIDE_LOW; side < SIDE_COUNT; side++)
                if (axis->endless[side])
                    reach = fmax(reach, last_change(problem->pool, terms.items[i].atom,
                                                    cutoff_centre(axis),
                                                    side == SIDE_LOW ? -first : first));
    }
    return reach;
}

bool cutoff_find_near(Steady *steady, Fault *fault) {
    const Evolution *evolution = steady->evolution;
    const Problem *problem = evolution->problem;
    const Axis *axis = &problem->axes[0];
    double reach = 2 * axis_length(axis);
    ExprList formulas = problem_formulas(problem, problem->arena);
    ExprList points = structure_find(problem->pool, problem->arena, formulas, EXPR_AT);
    Axis far = cut_off(axis, 1e8 * reach);
    Features features;
    if (!features_find(problem->arena, problem->pool, formulas, 0, far.from, far.to, &features,
                       fault))
        return false;
    reach = reach_of_data(problem, formulas, reach);
    if (features.complete)
        reach = farthest(axis, features.peaks.at, features.peaks.count,
                         farthest(axis, features.breaks.at, features.breaks.count, reach));
    for (size_t i = 0; i < points.count; i++)
        reach = farthest(axis, &points.items[i]->arg[1]->value, 1, reach);
    reach = farthest(axis, evolution->output_places[0], evolution->request->output[0].count, reach);
    steady->near = cut_off(axis, farthest(axis, evolution->report_places[0].at,
                                          evolution->report_places[0].count, reach));
    return true;
}

Axis cutoff_axis(const Steady *steady, int level) {
    const Axis *whole = &steady->evolution->problem->axes[0];
    double reach =
        fmax(steady->near.to - cutoff_centre(whole), cutoff_centre(whole) - steady->near.from);
    return cut_off(whole, ldexp(reach, 2 * level));
}
