#include "solvers/evolve/survey.h"

#include "solvers/evolve/places.h"
#include "solvers/model/structure.h"

#include <math.h>

enum { SLICES = 4, MOST_SLICES = 12, SIZE_SAMPLES = 33 };

static const double SLICE_AT[SLICES] = {0, 0.37, 0.71, 1};

static bool find(Survey *survey, const Problem *problem, ExprList formulas, int axis,
                 Features *features, Fault *fault) {
    const Axis *range = &problem->axes[axis];
    if (!features_find(problem->arena, problem->pool, formulas, axis, fmin(range->from, range->to),
                       fmax(range->from, range->to), features, fault))
        return false;
    survey->complete &= features->complete;
    return true;
}

static void append(Arena *arena, ExprList *list, const Expr *e) {
    const Expr **items = arena_extend(arena, list->items, list->count, sizeof(const Expr *));
    if (!items)
        return;
    items[list->count++] = e;
    list->items = items;
}

/* The data that depend on both coordinates, with one of them fixed: at some plain places, and where
 * its own features are. */
static ExprList slices(const Problem *problem, ExprList formulas, int fixed, const Features *own) {
    Arena *arena = problem->arena;
    const Axis *axis = &problem->axes[fixed];
    Places where = {0};
    for (int i = 0; i < SLICES; i++)
        places_add(arena, &where, axis->from + SLICE_AT[i] * axis_length(axis));
    for (size_t i = 0; i < own->peaks.count && i < SLICES; i++)
        places_add(arena, &where, own->peaks.at[i]);
    for (size_t i = 1; i < own->breaks.count && where.count < MOST_SLICES; i++)
        places_add(arena, &where, (own->breaks.at[i - 1] + own->breaks.at[i]) / 2);
    ExprList data = structure_data(problem->pool, arena, formulas, USES_SPACE, 0);
    ExprList list = {0};
    for (size_t d = 0; d < data.count; d++)
        for (size_t i = 0; (data.items[d]->uses & USES_TIME) && i < where.count; i++)
            append(arena, &list,
                   expr_substitute(problem->pool, data.items[d],
                                   expr_coordinate(problem->pool, fixed),
                                   expr_number(problem->pool, where.at[i])));
    return list;
}

static Times in_order_met(const Axis *time, Places places) {
    places_tidy(&places, fmin(time->from, time->to), fmax(time->from, time->to), 0);
    for (size_t i = 0; time->to < time->from && i < places.count / 2; i++) {
        double early = places.at[i];
        places.at[i] = places.at[places.count - 1 - i];
        places.at[places.count - 1 - i] = early;
    }
    return (Times){places.at, places.count};
}

static bool survey_time(Survey *survey, const Problem *problem, ExprList formulas,
                        const Features *own, const Features *in_space, Fault *fault) {
    Features moving;
    if (!find(survey, problem, slices(problem, formulas, 0, in_space), AXIS_TIME, &moving, fault))
        return false;
    Places breaks = {0};
    Places waypoints = {0};
    places_add_all(problem->arena, &breaks, own->breaks);
    places_add_all(problem->arena, &breaks, moving.breaks);
    places_add_all(problem->arena, &waypoints, own->peaks);
    places_add_all(problem->arena, &waypoints, moving.peaks);
    survey->breaks = in_order_met(&problem->axes[AXIS_TIME], breaks);
    survey->waypoints = in_order_met(&problem->axes[AXIS_TIME], waypoints);
    survey->briefest = fmin(own->finest, moving.finest);
    return true;
}

static double value_at(const Problem *problem, const Expr *e, double x) {
    return expr_value(problem->pool, e,
                      (double[AXIS_COUNT]){x, [AXIS_TIME] = problem->axes[AXIS_TIME].from});
}

static double size_of(const Problem *problem, const Expr *e) {
    const Axis *axis = &problem->axes[0];
    double size = 0;
    for (int i = 0; i < SIZE_SAMPLES; i++) {
        double value =
            fabs(value_at(problem, e, axis->from + axis_length(axis) * (i + 0.41) / SIZE_SAMPLES));
        size = isfinite(value) ? fmax(size, value) : size;
    }
    return size;
}

static bool differs(const Problem *problem, const Expr *e, double a, double b, double by) {
    return fabs(value_at(problem, e, a) - value_at(problem, e, b)) > by;
}

/* Returns 2 for a jump across the ends, 1 for a kink, or 0. */
static int wrap_defect(const Problem *problem, const Expr *e, double tolerance) {
    const Axis *axis = &problem->axes[0];
    double size = size_of(problem, e) * fmax(tolerance, 1e-12);
    double inward = 1e-15 * fmax(fabs(axis->from), fabs(axis->to));
    if (!axis->periodic)
        return 0;
    if (differs(problem, e, axis->from + inward, axis->to - inward, 10 * size))
        return 2;
    const Expr *slope = expr_expand(problem->pool, expr_diff(problem->pool, e, 0));
    return differs(problem, slope, axis->from + inward, axis->to - inward,
                   1e3 * size / axis_length(axis));
}

static void inspect_start(Survey *survey, const Problem *problem, const Expr *initial,
                          double tolerance) {
    const Axis *axis = &problem->axes[0];
    int defect = wrap_defect(problem, initial, tolerance);
    double size = size_of(problem, initial);
    survey->start_wraps_badly |= defect > 0;
    if (defect == 2 && differs(problem, initial, axis->from, axis->to, 1e-3 * size))
        survey->start_jump = axis->from;
    double step = 1e-14 * fmax(fabs(axis->from), fabs(axis->to));
    for (size_t i = 0; i < survey->start_breaks.count && isnan(survey->start_jump); i++) {
        double x = survey->start_breaks.at[i];
        if (differs(problem, initial, x - step, x + step, 1e-6 * size))
            survey->start_jump = x;
    }
}

/* The residual is measured against what the initial values, at their own size, could make of it. */
static bool misses(const Problem *problem, const BoundaryRule *rule, double tolerance) {
    const Axis *axis = &problem->axes[0];
    double x = axis_end(axis, rule->side);
    const Expr *residual = rule->residual;
    ExprList fields =
        structure_find(problem->pool, problem->arena, structure_one(&residual), EXPR_FIELD);
    double scale = 0;
    for (size_t i = 0; i < fields.count; i++) {
        const Variable *variable = &problem->variables[fields.items[i]->index];
        if (variable->algebraic)
            return false;
        const Expr *slope =
            problem_at_start(problem, expr_partial(problem->pool, residual, fields.items[i]));
        const Variable *parts = variable - (size_t)fields.items[i]->index % problem->parts;
        for (size_t part = 0; part < problem->parts; part++)
            scale += fabs(value_at(problem, slope, x)) * size_of(problem, parts[part].initial) /
                     pow(axis_length(axis) / 10, fields.items[i]->order[0]);
    }
    double miss = fabs(value_at(problem, problem_at_start(problem, residual), x));
    return miss > fmax(tolerance, 1e-12) * scale && (scale > 0 || !rule->derived);
}

static void add_marks(Survey *survey, Arena *arena, const Features *features, bool one_formula) {
    places_add_all(arena, &survey->marks, features->peaks);
    places_add_all(arena, &survey->marks, features->breaks);
    survey->narrowest = fmin(survey->narrowest, features->finest);
    for (size_t i = 1; one_formula && i < features->breaks.count; i++)
        survey->narrowest =
            fmin(survey->narrowest, features->breaks.at[i] - features->breaks.at[i - 1]);
}

static bool survey_start(Survey *survey, const Problem *problem, double tolerance, Fault *fault) {
    for (size_t v = 0; v < problem->variable_count; v++) {
        const Variable *variable = &problem->variables[v];
        if (!variable->algebraic && (variable->initial->uses & USES_SPACE))
            append(problem->arena, &survey->data, variable->initial);
    }
    Features start;
    if (!find(survey, problem, survey->data, 0, &start, fault))
        return false;
    survey->start_breaks = start.breaks;
    add_marks(survey, problem->arena, &start, true);
    places_add_all(problem->arena, &survey->peaks, start.peaks);
    for (size_t d = 0; d < survey->data.count; d++)
        inspect_start(survey, problem, survey->data.items[d], tolerance);
    for (size_t r = 0; r < problem->rule_count && !survey->inconsistent; r++)
        if (misses(problem, &problem->rules[r], tolerance))
            survey->inconsistent = &problem->rules[r];
    return true;
}

static bool survey_equations(Survey *survey, const Problem *problem, ExprList equations,
                             const Features *own, const Features *in_time, double tolerance,
                             Fault *fault) {
    Arena *arena = problem->arena;
    size_t first = survey->data.count;
    survey->standing_breaks = own->breaks;
    add_marks(survey, arena, own, true);
    places_add_all(arena, &survey->peaks, own->peaks);
    ExprList sliced = slices(problem, equations, AXIS_TIME, in_time);
    for (size_t d = 0; d < sliced.count; d++) {
        Features moving;
        if (!find(survey, problem, structure_one(&sliced.items[d]), 0, &moving, fault))
            return false;
        add_marks(survey, arena, &moving, true);
        for (size_t i = 0; i < moving.breaks.count; i++)
            survey->moving_breaks |=
                own->breaks.count == 0 ||
                own->breaks
                        .at[basis_locate(own->breaks.at, own->breaks.count, moving.breaks.at[i])] !=
                    moving.breaks.at[i];
        append(arena, &survey->data, sliced.items[d]);
    }
    ExprList standing = structure_data(problem->pool, arena, equations, USES_SPACE, 0);
    for (size_t d = 0; d < standing.count; d++)
        if (!(standing.items[d]->uses & USES_TIME))
            append(arena, &survey->data, standing.items[d]);
    for (size_t d = first; d < survey->data.count; d++)
        survey->data_wrap_badly |= wrap_defect(problem, survey->data.items[d], tolerance) > 0;
    return true;
}

bool survey_make(Survey *survey, const Problem *problem, double tolerance, Fault *fault) {
    *survey = (Survey){.complete = true, .narrowest = INFINITY, .start_jump = NAN};
    ExprList formulas = problem_formulas(problem, problem->arena);
    ExprList equations = {formulas.items, problem->variable_count};
    Features in_time;
    Features in_space = {.finest = INFINITY};
    bool made =
        !problem->arena->failed && find(survey, problem, formulas, AXIS_TIME, &in_time, fault);
    if (made && problem->dimensions > 0)
        made = find(survey, problem, equations, 0, &in_space, fault) &&
               survey_start(survey, problem, tolerance, fault) &&
               survey_equations(survey, problem, equations, &in_space, &in_time, tolerance, fault);
    made = made && survey_time(survey, problem, formulas, &in_time, &in_space, fault);
    return problem->arena->failed ? fault_no_memory(fault) : made;
}

bool survey_is_rough(const Survey *survey) {
    return survey->start_breaks.count || survey->standing_breaks.count || survey->moving_breaks ||
           survey->start_wraps_badly || survey->data_wrap_badly || survey->inconsistent;
}
