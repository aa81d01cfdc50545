#include "solvers/evolve/survey.h"

#include "solvers/evolve/places.h"
#include "solvers/evolve/spots.h"
#include "solvers/model/structure.h"

#include <math.h>

enum { FACE_SAMPLES = 7 };

/* The data of the initial values, or of the equations. */
typedef struct {
    Survey *survey;
    Spots spots;
    bool at_start;
    double tolerance;
} Tour;

static Times in_order_met(const Axis *time, Places places) {
    places_tidy(&places, fmin(time->from, time->to), fmax(time->from, time->to), 0);
    for (size_t i = 0; time->to < time->from && i < places.count / 2; i++) {
        double early = places.at[i];
        places.at[i] = places.at[places.count - 1 - i];
        places.at[places.count - 1 - i] = early;
    }
    return (Times){places.at, places.count};
}

/* A source that moves is a pulse in time, as seen from any one place. */
static bool survey_time(Tour *tour, ExprList formulas, Fault *fault) {
    const Problem *problem = tour->spots.problem;
    ExprList data = structure_data(problem->pool, problem->arena, formulas, USES_SPACE, 0);
    Features all = {.finest = INFINITY};
    Features found = tour->spots.own[AXIS_TIME];
    for (size_t d = 0;; d++) {
        places_add_all(problem->arena, &all.breaks, found.breaks);
        places_add_all(problem->arena, &all.peaks, found.peaks);
        all.finest = fmin(all.finest, found.finest);
        if (d == data.count)
            break;
        if (!spots_search(&tour->spots, spots_slice(&tour->spots, data.items[d], AXIS_TIME),
                          AXIS_TIME, &found, fault))
            return false;
    }
    tour->survey->breaks = in_order_met(&problem->axes[AXIS_TIME], all.breaks);
    tour->survey->waypoints = in_order_met(&problem->axes[AXIS_TIME], all.peaks);
    tour->survey->briefest = all.finest;
    return true;
}

static double change(const Problem *problem, const Expr *slice, double a, double b) {
    return fabs(expr_value(problem->pool, slice, (double[]){a, a, a, a}) -
                expr_value(problem->pool, slice, (double[]){b, b, b, b}));
}

static void note_jump(Tour *tour, int axis, double position) {
    Survey *survey = tour->survey;
    if (!tour->at_start || survey->start_jumps)
        return;
    survey->start_jumps = true;
    survey->jump_axis = axis;
    survey->jump_position = position;
}

static void inspect_wrap(Tour *tour, int axis, Slice slice) {
    const Problem *problem = tour->spots.problem;
    const Axis *range = &problem->axes[axis];
    AxisSurvey *along = &tour->survey->along[axis];
    double inward = 1e-15 * fmax(fabs(range->from), fabs(range->to));
    double faint = slice.size * fmax(tour->tolerance, 1e-12);
    const Expr *slope = expr_expand(problem->pool, expr_diff(problem->pool, slice.formula, axis));
    double jump = change(problem, slice.formula, range->from + inward, range->to - inward);
    double kink =
        change(problem, slope, range->from + inward, range->to - inward) * axis_length(range);
    *(tour->at_start ? &along->start_wraps_badly : &along->data_wrap_badly) |=
        jump > 10 * faint || kink > 1e3 * faint;
    if (jump > fmax(1e-3 * slice.size, 10 * faint))
        note_jump(tour, axis, range->from);
}

static void note_breaks(Tour *tour, int axis, Slice slice, Places breaks) {
    const Problem *problem = tour->spots.problem;
    AxisSurvey *along = &tour->survey->along[axis];
    Places own = tour->spots.own[axis].breaks;
    double step = 1e-14 * fmax(fabs(problem->axes[axis].from), fabs(problem->axes[axis].to));
    places_add_all(problem->arena, &along->marks, breaks);
    for (size_t i = 0; i < breaks.count; i++) {
        double x = breaks.at[i];
        along->other_breaks |= own.count == 0 || own.at[basis_locate(own.at, own.count, x)] != x;
        if (i > 0 && x - breaks.at[i - 1] > step)
            along->narrowest = fmin(along->narrowest, x - breaks.at[i - 1]);
        if (change(problem, slice.formula, x - step, x + step) > 1e-6 * slice.size)
            note_jump(tour, axis, x);
    }
}

static bool inspect_slice(Tour *tour, int axis, Slice slice, bool moves, Fault *fault) {
    const Problem *problem = tour->spots.problem;
    AxisSurvey *along = &tour->survey->along[axis];
    Features features;
    Slice *slices = arena_extend(problem->arena, along->slices, along->slice_count, sizeof slice);
    if (!slices)
        return fault_no_memory(fault);
    slices[along->slice_count++] = slice;
    along->slices = slices;
    if (!spots_search(&tour->spots, structure_one(&slice.formula), axis, &features, fault))
        return false;
    places_add_all(problem->arena, &along->marks, features.peaks);
    if (!moves)
        places_add_all(problem->arena, &along->peaks, features.peaks);
    along->narrowest = fmin(along->narrowest, features.finest);
    note_breaks(tour, axis, slice, features.breaks);
    if (problem->axes[axis].periodic)
        inspect_wrap(tour, axis, slice);
    return true;
}

static bool survey_axis(Tour *tour, ExprList formulas, int axis, Fault *fault) {
    const Problem *problem = tour->spots.problem;
    AxisSurvey *along = &tour->survey->along[axis];
    const Features *own = &tour->spots.own[axis];
    *(tour->at_start ? &along->start_breaks : &along->standing_breaks) = own->breaks;
    places_add_all(problem->arena, &along->marks, own->peaks);
    along->narrowest = fmin(along->narrowest, own->finest);
    ExprList data = structure_data(problem->pool, problem->arena, formulas, 1U << axis, USES_NOISE);
    for (size_t d = 0; d < data.count; d++) {
        ExprList slices = spots_slice(&tour->spots, data.items[d], axis);
        double size = spots_size(&tour->spots, data.items[d]);
        bool moves = data.items[d]->uses & USES_TIME;

        for (size_t i = 0; i < slices.count; i++)
            if (!inspect_slice(tour, axis, (Slice){slices.items[i], size}, moves, fault))
                return false;
    }
    return true;
}

/* The residual is measured against what the initial values, at their own size, could make of it. */
static bool misses_at(const Tour *tour, const BoundaryRule *rule, const double *point) {
    const Problem *problem = tour->spots.problem;
    const Expr *residual = rule->residual;
    ExprList fields =
        structure_find(problem->pool, problem->arena, structure_one(&residual), EXPR_FIELD);
    double scale = 0;
    for (size_t i = 0; i < fields.count; i++) {
        const Expr *field = fields.items[i];
        const Variable *parts =
            &problem->variables[(size_t)field->index / problem->parts * problem->parts];
        if (parts->algebraic || (parts->initial->uses & USES_NOISE))
            return false;
        double slope = fabs(expr_value(
            problem->pool, problem_at_start(problem, expr_partial(problem->pool, residual, field)),
            point));
        for (int a = 0; a < problem->dimensions; a++)
            slope /= pow(axis_length(&problem->axes[a]) / 10, field->order[a]);
        for (size_t part = 0; part < problem->parts; part++)
            scale += slope * spots_size(&tour->spots, parts[part].initial);
    }
    double miss = fabs(expr_value(problem->pool, problem_at_start(problem, residual), point));
    return miss > fmax(tour->tolerance, 1e-12) * scale + 1e-300 && (scale > 0 || !rule->derived);
}

static void check_rules(Tour *tour) {
    const Problem *problem = tour->spots.problem;
    for (size_t r = 0; r < problem->rule_count && !tour->survey->inconsistent; r++)
        for (int k = 0; k < (problem->dimensions > 1 ? FACE_SAMPLES : 1); k++) {
            const BoundaryRule *rule = &problem->rules[r];
            double point[AXIS_COUNT];
            problem_scattered_point(problem, k, point);
            point[rule->axis] = axis_end(&problem->axes[rule->axis], rule->side);
            if (misses_at(tour, rule, point))
                tour->survey->inconsistent = rule;
        }
}

static void note_noise(Survey *survey, const Problem *problem, ExprList initial) {
    ExprList noises = structure_find(problem->pool, problem->arena, initial, EXPR_NOISE);
    for (size_t i = 0; i < noises.count; i++) {
        bool smooth = noises.items[i]->index == NOISE_SMOOTH;
        survey->grid_noise |= !smooth;
        for (int a = 0; smooth && a < problem->dimensions; a++)
            survey->along[a].shortest_wave =
                fmin(survey->along[a].shortest_wave, noises.items[i]->arg[1]->value);
    }
}

static bool survey_start(Tour *tour, const Problem *problem, Fault *fault) {
    ExprList initial = {0};
    for (size_t v = 0; v < problem->variable_count; v++)
        if (!problem->variables[v].algebraic)
            structure_append(problem->arena, &initial, problem->variables[v].initial);
    note_noise(tour->survey, problem, initial);
    bool made = spots_find(&tour->spots, problem, initial, fault);
    for (int a = 0; made && a < problem->dimensions; a++)
        made = survey_axis(tour, initial, a, fault);
    if (made)
        check_rules(tour);
    return made;
}

bool survey_make(Survey *survey, const Problem *problem, double tolerance, Fault *fault) {
    *survey = (Survey){0};
    for (int a = 0; a < AXIS_SPACE_COUNT; a++)
        survey->along[a].narrowest = survey->along[a].shortest_wave = INFINITY;
    ExprList formulas = problem_formulas(problem, problem->arena);
    Tour start = {survey, {.complete = true}, true, tolerance};
    Tour later = {survey, {.complete = true}, false, tolerance};
    bool made = spots_find(&later.spots, problem, formulas, fault) &&
                (problem->steady || survey_time(&later, formulas, fault)) &&
                (problem->dimensions == 0 || survey_start(&start, problem, fault));
    for (int a = 0; made && a < problem->dimensions; a++) {
        /* A rule's data vary only along its side. */
        ExprList varying = {0};
        for (size_t i = 0; i < formulas.count; i++)
            if (i < problem->variable_count ||
                problem->rules[i - problem->variable_count].axis != a)
                structure_append(problem->arena, &varying, formulas.items[i]);
        made = spots_search(&later.spots, varying, a, &later.spots.own[a], fault) &&
               survey_axis(&later, varying, a, fault);
    }
    survey->complete = start.spots.complete && later.spots.complete;
    return problem->arena->failed ? fault_no_memory(fault) : made;
}

bool survey_is_rough(const Survey *survey) {
    bool rough = survey->inconsistent || survey->grid_noise;
    for (const AxisSurvey *along = survey->along; along < survey->along + AXIS_SPACE_COUNT; along++)
        rough |= along->start_breaks.count || along->standing_breaks.count || along->other_breaks ||
                 along->start_wraps_badly || along->data_wrap_badly;
    return rough;
}

bool survey_is_ragged(const Survey *survey) {
    return survey->along[0].other_breaks || survey->along[1].other_breaks ||
           survey->along[2].other_breaks;
}
