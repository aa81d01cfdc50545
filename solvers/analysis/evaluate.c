/* Where the sampled functions are formulas, the truth is a formula too, and the estimate is the
 * measured distance from it. Points that are not pinned are raised until that meets the tolerance.
 */
#include "solvers/analysis/evaluate.h"
#include "solvers/evolve/report.h"
#include "solvers/linalg/vector.h"
#include "solvers/model/structure.h"
#include "solvers/space/pointwise.h"

#include <float.h>

enum { SCATTERED = 64, PATIENCE = 3, MOST_CHOSEN_POINTS = 1 << 21 };

static const double ROUNDING = 4 * DBL_EPSILON;
static const double CANCELLED = 1e-12; /* a value, beside its terms, that is 0 but for rounding */

/* The outputs on one grid. */
typedef struct {
    Arena arena;
    const Evaluation *evaluation;
    Run run;
    Lattice lattice;
    double *values;  /* by variable and output */
    double *scratch; /* for two variables */
    Value *reports;
    double estimate; /* NaN if there is none */
    const char *how;
} Outputs;

static size_t output_count(const Outputs *outputs) {
    return extents_size(outputs->lattice.extents);
}

static double largest_scattered(const Problem *problem, const Expr *e) {
    double largest = 0;
    for (int k = 0; k < SCATTERED; k++) {
        double point[AXIS_COUNT];
        problem_scattered_point(problem, k, point);
        double size = fabs(expr_value(problem->pool, e, point));
        largest = isfinite(size) ? fmax(largest, size) : largest;
    }
    return largest;
}

/* The largest magnitude at the outputs; if they all lie at zeros, the largest anywhere; if the
 * function is zero throughout, 1. */
static double scale_of(const Problem *problem, ExprParts truth, double at_outputs) {
    double anywhere =
        hypot(largest_scattered(problem, truth.re), largest_scattered(problem, truth.im));
    double terms = hypot(largest_scattered(problem, structure_magnitude(problem->pool, truth.re)),
                         largest_scattered(problem, structure_magnitude(problem->pool, truth.im)));
    if (at_outputs > CANCELLED * terms)
        return at_outputs;
    return anywhere > CANCELLED * terms ? anywhere : 1;
}

/* Relative; NaN if either is not finite somewhere. */
static bool measure(const Outputs *outputs, size_t unknown, ExprParts truth, double *error,
                    Fault *fault) {
    const Problem *problem = &outputs->evaluation->samples.problem;
    size_t n = output_count(outputs);
    const double *values = outputs->values + unknown * problem->parts * n;
    double *wanted = outputs->scratch;
    for (size_t part = 0; part < 2; part++)
        if (!pointwise_sample(problem->pool, parts_pick(truth, part), &outputs->lattice, 0,
                              wanted + part * n, fault))
            return false;
    double size = 0;
    *error = 0;
    for (size_t i = 0; i < n; i++) {
        double im = problem->parts == 2 ? values[n + i] : 0;
        *error = larger_magnitude(*error, hypot(values[i] - wanted[i], im - wanted[n + i]));
        size = fmax(size, hypot(wanted[i], wanted[n + i]));
    }
    *error = isfinite(*error) ? *error / scale_of(problem, truth, size) : NAN;
    return true;
}

static ExprParts truth_of(const Outputs *outputs, size_t unknown) {
    const Problem *problem = &outputs->evaluation->samples.problem;
    const Variable *parts = &problem->variables[unknown * problem->parts];
    if (!parts->initial)
        return outputs->evaluation->evolution->exact[unknown];
    return (ExprParts){parts->initial,
                       problem->parts == 2 ? parts[1].initial : expr_number(problem->pool, 0)};
}

typedef struct {
    const Outputs *outputs;
    bool known;
} Truths;

/* A reduction runs over the axes that its formula varies along, so a field must keep them all. */
static const Expr *put_truth(void *context, const Expr *e) {
    Truths *truths = context;
    const Problem *problem = &truths->outputs->evaluation->samples.problem;
    if (e->op != EXPR_FIELD)
        return e->uses & USES_FIELD ? NULL : e;
    size_t variable = (size_t)e->index;
    ExprParts truth = truth_of(truths->outputs, variable / problem->parts);
    truths->known &= truth.re != NULL;
    if (!truth.re)
        return e;
    const Expr *formula = parts_pick(truth, variable % problem->parts);
    formula = expr_expand(problem->pool, structure_differentiate(problem->pool, formula, e->order));
    for (int a = 0; a < problem->dimensions; a++)
        if (!(formula->uses & 1U << a))
            formula = structure_add_term(problem->pool, formula, 1e-300,
                                         expr_coordinate(problem->pool, a));
    return formula;
}

static void note_error(Outputs *outputs, double error, bool known) {
    outputs->estimate = larger_magnitude(outputs->estimate, error + ROUNDING);
    if (!known)
        outputs->how = "nothing is known of the function between its samples; give \"exact\", or "
                       "compare two spaces";
    else if (isnan(error))
        outputs->how =
            "the result, or the formula worked out symbolically, is not finite somewhere";
}

/* A report's error counts against its own size, or that of the sampled functions if that is more.
 */
static bool take_report(Outputs *outputs, size_t r, Fault *fault) {
    const Evaluation *evaluation = outputs->evaluation;
    const ExprParts *parts = &evaluation->evolution->reports[r];
    const Problem *problem = &evaluation->samples.problem;
    Run *run = &outputs->run;
    double *value = run->values + 2 * r;
    double truth[2] = {NAN, NAN};
    Truths truths = {outputs, true};
    run->quadrature_error = 0;
    for (size_t part = 0; part < 2; part++) {
        const Expr *e = parts_pick(*parts, part);
        const Expr *exact = expr_rewrite(problem->pool, e, put_truth, &truths);
        if (!evaluate_report(run, e, &value[part], fault) ||
            (truths.known && !report_evaluate(run, exact, &truth[part], fault)))
            return false;
    }
    double typical = vector_largest(run->snapshots,
                                    evaluation->samples.count * problem->parts * run->box->points);
    double size = hypot(truth[0], truth[1]);
    double error =
        hypot(value[0] - truth[0], value[1] - truth[1]) + (run->quadrature_error + ROUNDING) * size;
    outputs->reports[r] = (Value){evaluation->request.reports.items[r].name,
                                  false,
                                  1,
                                  value,
                                  expr_is(parts->im, 0) ? NULL : value + 1,
                                  .estimate = error};
    note_error(outputs,
               error / (size > 1e-8 * typical ? size
                        : typical > 0         ? typical
                                              : 1),
               truths.known);
    return true;
}

static bool lay_out(Outputs *outputs) {
    const Evaluation *evaluation = outputs->evaluation;
    const Problem *problem = &evaluation->samples.problem;
    size_t reports = evaluation->request.reports.count;
    outputs->lattice = box_nodes(outputs->run.box);
    for (int a = 0; a < problem->dimensions; a++)
        if (evaluation->evolution->output_places[a]) {
            outputs->lattice.at[a] = evaluation->evolution->output_places[a];
            outputs->lattice.extents.of[a] = evaluation->request.output[a].count;
        }
    size_t n = output_count(outputs);
    outputs->values = ARENA_NEW(&outputs->arena, double, size_product(problem->variable_count, n));
    outputs->scratch = ARENA_NEW(&outputs->arena, double, size_product(2, n));
    outputs->reports = ARENA_NEW(&outputs->arena, Value, reports);
    outputs->run.values = ARENA_NEW(&outputs->arena, double, 2 * reports);
    return !outputs->arena.failed;
}

/* With nothing to compute, the sampled functions themselves are the result. */
static size_t first_shown(const Evaluation *evaluation) {
    const Samples *samples = &evaluation->samples;
    return samples->count < samples->problem.unknown_count ? samples->count : 0;
}

static bool take_outputs(Outputs *outputs, const Grid *grids, Fault *fault) {
    const Evaluation *evaluation = outputs->evaluation;
    const Problem *problem = &evaluation->samples.problem;
    outputs->run.arena = &outputs->arena;
    outputs->how = "against the formulas, worked out symbolically";
    if (!evaluate_on_grid(evaluation, grids, &outputs->run, fault))
        return false;
    if (!lay_out(outputs))
        return fault_no_memory(fault);
    for (size_t v = 0; v < problem->variable_count; v++)
        if (!evaluate_resample(&outputs->run, v, &outputs->lattice,
                               outputs->values + v * output_count(outputs), fault))
            return false;
    for (size_t u = first_shown(evaluation); u < problem->unknown_count; u++) {
        ExprParts truth = truth_of(outputs, u);
        double error = NAN;
        if (truth.re && !measure(outputs, u, truth, &error, fault))
            return false;
        note_error(outputs, error, truth.re);
    }
    for (size_t r = 0; r < evaluation->request.reports.count; r++)
        if (!take_report(outputs, r, fault))
            return false;
    return expr_pool_check(problem->pool, fault);
}

/* False if the level is no finer than the one before, or out of reach. */
static bool grids_at(const Evaluation *evaluation, int level, Grid *grids) {
    const Problem *problem = &evaluation->samples.problem;
    bool finer = false;
    size_t points = 1;
    for (int a = 0; a < problem->dimensions; a++) {
        grids[a] = evaluation->grids[a];
        const Space *space = grids[a].space;
        if (!grids[a].points) {
            grids[a].points = space->points_at(level, problem->axes[a].periodic);
            finer = true;
            if (level >= space->levels ||
                (!space->order && space != &SPACE_FOURIER && grids[a].points > EVALUATE_MOST_DENSE))
                return false;
        }
        points = size_product(points, grids[a].points);
    }
    return level == 0 ||
           (finer && points <= MOST_CHOSEN_POINTS && evaluate_fits(evaluation, grids));
}

static void release_outputs(void *outputs) {
    arena_release(&((Outputs *)outputs)->arena);
}

/* Errors of a tenth and more show a grid that does not resolve the function yet, and do not try
 * the patience. */
static Outputs *refine(const Evaluation *evaluation, const Monitor *monitor, Sheet sheet,
                       Fault *fault) {
    Outputs *best = NULL;
    Grid grids[AXIS_SPACE_COUNT] = {{0}};
    for (int level = 0, failures = 0; failures < PATIENCE && grids_at(evaluation, level, grids);
         level++) {
        double began = monitor_now();
        Outputs *next = ARENA_NEW(sheet.arena, Outputs, 1);
        if (!next || !arena_defer(sheet.arena, release_outputs, next)) {
            fault_no_memory(fault);
            return NULL;
        }
        next->evaluation = evaluation;
        if (!take_outputs(next, grids, fault))
            return NULL;
        bool better = !best || !(next->estimate >= best->estimate) || best->estimate > 0.1;
        failures = best && !(next->estimate < 0.9 * best->estimate) && !(best->estimate > 0.1)
                       ? failures + 1
                       : 0;
        Outputs *worse = better ? best : next;
        best = better ? next : best;
        if (worse)
            release_outputs(worse);
        double seconds = sheet.answer->work.seconds = monitor_now() - began;
        if (best->estimate <= evaluation->request.tolerance)
            break;
        if (monitor && monitor->deadline > 0 && monitor_now() + 16 * seconds > monitor->deadline) {
            sheet.answer->cut_short = grids_at(evaluation, level + 1, grids);
            break;
        }
    }
    return best;
}

static bool add_arrays(const Outputs *outputs, Sheet sheet, Fault *fault) {
    const Problem *problem = &outputs->evaluation->samples.problem;
    size_t n = output_count(outputs), parts = problem->parts;
    Array array = {.is_complex = parts == 2, .rank = (size_t)problem->dimensions};
    for (int a = 0; a < problem->dimensions; a++) {
        array.axes[a] = problem->axes[a].name;
        array.shape[a] = outputs->lattice.extents.of[a];
        sheet_axis(sheet, array.axes[a], outputs->lattice.at[a], array.shape[a]);
    }
    for (size_t u = first_shown(outputs->evaluation); u < problem->unknown_count; u++) {
        double *data = ARENA_NEW(sheet.arena, double, n *parts);
        for (size_t i = 0; data && i < n * parts; i++)
            data[i] = outputs->values[(u * parts + i % parts) * n + i / parts];
        array.name = problem->unknowns[u].name;
        array.data = data;
        sheet_array(sheet, array);
        Array matrix;
        if (!outputs->evaluation->wants_matrix)
            continue;
        if (!evaluate_matrix(&outputs->run, u, sheet.arena, &matrix, fault))
            return false;
        sheet_array(sheet, matrix);
    }
    return true;
}

static bool add_true_error(const Outputs *outputs, Answer *answer, Fault *fault) {
    const Evolution *evolution = outputs->evaluation->evolution;
    for (size_t u = 0; u < evolution->problem->unknown_count; u++) {
        double error = 0;
        if (!evolution->exact[u].re)
            continue;
        if (!measure(outputs, u, evolution->exact[u], &error, fault))
            return false;
        answer->true_error = larger_magnitude(answer->has_exact ? answer->true_error : 0, error);
        answer->has_exact = true;
    }
    return true;
}

bool evaluate_solve(const Evaluation *evaluation, const Monitor *monitor, Sheet sheet,
                    Fault *fault) {
    Answer *answer = sheet.answer;
    answer->tolerance = evaluation->request.tolerance;
    const Outputs *outputs = refine(evaluation, monitor, sheet, fault);
    if (!outputs || !add_arrays(outputs, sheet, fault) || !add_true_error(outputs, answer, fault))
        return false;
    const Box *box = outputs->run.box;
    const Space *spaces[AXIS_SPACE_COUNT] = {0};
    for (int a = 0; a < box->dimensions; a++)
        spaces[a] = box->basis[a]->grid.space;
    sheet_spaces(sheet, "space", box->axes, spaces);
    for (int a = 0; a < box->dimensions; a++)
        answer_set(answer,
                   (Setting){"points", box->axes[a].name, .number = (double)box->extents.of[a]});
    if (evaluation->request.pins.jacobian)
        answer_set(answer, (Setting){"jacobian", .text = evaluation->request.pins.jacobian});
    for (size_t r = 0; r < evaluation->request.reports.count; r++)
        sheet_value(sheet, outputs->reports[r]);
    return sheet_close(sheet, outputs->estimate, outputs->how, fault);
}
