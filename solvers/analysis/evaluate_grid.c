/* One evaluation on one grid. Formulas run through the solvers' own layers, so that their
 * derivatives are the very ones that an equation gets. */
#include "solvers/analysis/evaluate.h"
#include "solvers/evolve/report.h"
#include "solvers/model/structure.h"
#include "solvers/space/layer.h"
#include "solvers/space/pointwise.h"

static bool sample_formula(const Run *run, const Expr *e, const Lattice *lattice, double *values,
                           Fault *fault);

static const double *sample_input(const Run *run, const Expr *input, const Resampler *resampler,
                                  Arena *arena, Fault *fault) {
    bool is_field = input->op == EXPR_FIELD;
    Lattice nodes = box_nodes(run->box);
    double *inner = is_field ? NULL : ARENA_NEW(arena, double, run->box->points);
    double *values = ARENA_NEW(arena, double, extents_size(resampler->lattice.extents));
    uint8_t once[AXIS_COUNT] = {0};
    once[is_field ? 0 : input->index] = 1;
    if (arena->failed || (inner && !sample_formula(run, input->arg[0], &nodes, inner, fault)))
        return NULL;
    const double *source = inner ? inner : run_snapshot(run, 0, (size_t)input->index);
    return resampler_apply(resampler, source, is_field ? input->order : once, values) ? values
                                                                                      : NULL;
}

/* Takes each derivative of the interpolant, by the space's fast transform if it has one. */
static bool sample_formula(const Run *run, const Expr *e, const Lattice *lattice, double *values,
                           Fault *fault) {
    ExprPool *pool = run->evolution->problem->pool;
    Arena scratch = {0};
    ExprList live = pointwise_live(pool, &scratch, structure_one(&e));
    Resampler resampler;
    Pointwise pointwise;
    fault_no_memory(fault);
    bool done = resampler_init(&resampler, &scratch, run->box, lattice) &&
                pointwise_init(&pointwise, &scratch, pool, structure_one(&e), live, lattice, fault);
    for (size_t i = 0; done && i < live.count; i++) {
        pointwise.arrays[i] = sample_input(run, live.items[i], &resampler, &scratch, fault);
        done = pointwise.arrays[i];
    }
    if (done) {
        pointwise_run(&pointwise, 0, &values);
        *fault = (Fault){0};
    }
    arena_release(&scratch);
    return done;
}

static Layer *make_layer(const Run *run, size_t first, size_t count, Fault *fault) {
    const Problem *problem = run->evolution->problem;
    Scheme *scheme = arena_copy(run->arena, &(Scheme){.problem = *problem}, 1, sizeof *scheme);
    ExprList formulas = {ARENA_NEW(run->arena, const Expr *, count), count};
    if (run->arena->failed) {
        fault_no_memory(fault);
        return NULL;
    }
    for (size_t i = 0; i < count; i++)
        formulas.items[i] = problem->variables[first + i].equation;
    return layer_new(run->box, scheme, formulas, (Sites){0}, fault);
}

static bool is_long_fourier(const Box *box) {
    bool all = true;
    bool is_long = false;
    for (int a = 0; a < box->dimensions; a++) {
        all &= box->basis[a]->grid.space == &SPACE_FOURIER;
        is_long |= box->extents.of[a] > EVALUATE_MOST_DENSE;
    }
    return all && is_long;
}

static bool compute(const Run *run, size_t variable, Fault *fault) {
    const Problem *problem = run->evolution->problem;
    const Expr *formula = problem->variables[variable].equation;
    double *values = run->snapshots + variable * run->box->points;
    Lattice nodes = box_nodes(run->box);
    if (is_long_fourier(run->box))
        return sample_formula(run, formula, &nodes, values, fault);
    Layer *layer = make_layer(run, variable, 1, fault);
    if (layer)
        layer_run(layer, 0, run->snapshots, &values);
    return layer;
}

bool evaluate_on_grid(const Evaluation *evaluation, const Grid *grids, Run *run, Fault *fault) {
    const Samples *samples = &evaluation->samples;
    const Problem *problem = &samples->problem;
    size_t sampled = samples->count * problem->parts;
    run->evolution = evaluation->evolution;
    run->reached = 1;
    run->finished = true;
    run->box = box_new(run->arena, problem, grids);
    size_t points = run->box ? run->box->points : 0;
    run->snapshots = ARENA_NEW(run->arena, double, size_product(problem->variable_count, points));
    if (!run->box || !run->snapshots)
        return fault_no_memory(fault);
    Lattice nodes = box_nodes(run->box);
    for (size_t v = 0; v < sampled; v++)
        if (!samples_take(samples, v, &nodes, run->snapshots + v * points, fault))
            return false;
    for (size_t v = 0; v < problem->variable_count - sampled; v++) {
        size_t u = evaluation->sequence[v / problem->parts];
        if (!compute(run, u * problem->parts + v % problem->parts, fault))
            return false;
    }
    return true;
}

static const Expr *inline_computed(void *context, const Expr *e) {
    const Problem *problem = *(const Problem **)context;
    if (e->op != EXPR_FIELD)
        return e->uses & USES_FIELD ? NULL : e;
    const Expr *formula = problem->variables[e->index].equation;
    if (expr_is(formula, 0))
        return e;
    formula = structure_differentiate(problem->pool, formula, e->order);
    return expr_rewrite(problem->pool, formula, inline_computed, context);
}

/* What is computed from sines or cosines need not be a series of the same kind, so there it is not
 * interpolated, but worked out from the sampled functions. */
static const Expr *between_nodes(const Run *run, const Expr *e) {
    const Problem *problem = run->evolution->problem;
    for (int a = 0; a < problem->dimensions; a++)
        if (run->box->basis[a]->grid.space->symmetry)
            return expr_expand(problem->pool,
                               expr_rewrite(problem->pool, e, inline_computed, &problem));
    return e;
}

bool evaluate_resample(const Run *run, size_t variable, const Lattice *lattice, double *values,
                       Fault *fault) {
    const Expr *field = expr_field(run->evolution->problem->pool, (int)variable, NULL);
    bool at_nodes = true;
    for (int a = 0; a < run->box->dimensions; a++)
        at_nodes &= lattice->at[a] == run->box->basis[a]->nodes;
    return sample_formula(run, at_nodes ? field : between_nodes(run, field), lattice, values,
                          fault);
}

bool evaluate_report(Run *run, const Expr *e, double *value, Fault *fault) {
    return report_evaluate(run, between_nodes(run, e), value, fault);
}

/* Numbers the unknowns that the formulas read, from 1; returns how many there are. */
static size_t number_inputs(const Run *run, size_t first, size_t *numbers) {
    const Problem *problem = run->evolution->problem;
    const Expr *formulas[] = {problem->variables[first].equation,
                              problem->variables[first + problem->parts - 1].equation};
    ExprList fields =
        structure_find(problem->pool, run->arena, (ExprList){formulas, 2}, EXPR_FIELD);
    for (size_t i = 0; i < fields.count; i++)
        numbers[problem->variables[fields.items[i]->index].unknown] = 1;
    size_t count = 0;
    for (size_t u = 0; u < problem->unknown_count; u++)
        numbers[u] = numbers[u] ? ++count : 0;
    return count ? count : 1;
}

/* A complex matrix is the derivative by the real parts. */
bool evaluate_matrix(const Run *run, size_t unknown, Arena *arena, Array *matrix, Fault *fault) {
    const Problem *problem = run->evolution->problem;
    size_t parts = problem->parts, points = run->box->points;
    size_t *numbers = ARENA_NEW(run->arena, size_t, problem->unknown_count);
    Layer *layer = make_layer(run, unknown * parts, parts, fault);
    if (!layer || !numbers)
        return false;
    size_t width = points * number_inputs(run, unknown * parts, numbers);
    double *entries = ARENA_NEW(arena, double, size_product(points * parts, width));
    RowSum sum;
    if (!entries || !row_sum_init(&sum, run->arena, points * problem->variable_count) ||
        !layer_linearise(layer, 0, run->snapshots) || !layer_reserve_gradients(layer))
        return fault_no_memory(fault);
    for (size_t row = 0; row < points * parts; row++) {
        layer_add_gradient(layer, row % parts, row / parts, 1, &sum);
        for (int k = 0; k < sum.count; k++) {
            size_t variable = (size_t)sum.column[k] / points;
            size_t column =
                (numbers[variable / parts] - 1) * points + (size_t)sum.column[k] % points;
            if (variable % parts == 0)
                entries[(row / parts * width + column) * parts + row % parts] =
                    sum.value[sum.column[k]];
        }
        row_sum_clear(&sum);
    }
    *matrix = (Array){arena_format(arena, "%s_matrix", problem->unknowns[unknown].name),
                      parts == 2,
                      2,
                      {points, width},
                      {"row", "column"},
                      entries};
    return true;
}
