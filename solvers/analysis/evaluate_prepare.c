#include "solvers/analysis/evaluate.h"
#include "solvers/model/structure.h"

#include <string.h>

enum { MOST_LAGRANGE_POINTS = 1000, MOST_MATRIX_POINTS = 8192, MOST_NAMES = 1000 };

static bool read_computed(Problem *problem, size_t u, const Formula *formula, Fault *fault) {
    const Expr *e = scope_read(problem->scope, formula, READ_EQUATION, fault);
    ExprParts parts;
    if (!e || !problem_lower(problem, e, &parts, fault))
        return e && fault_locate(fault, formula->pointer, 0);
    for (size_t part = 0; part < problem->parts; part++)
        problem->variables[u * problem->parts + part].equation = parts_pick(parts, part);
    for (int a = 0; a < problem->dimensions; a++) {
        int order = structure_order(problem->pool, e, a);
        problem->order[a] = order > problem->order[a] ? order : problem->order[a];
    }
    return true;
}

typedef enum { UNSEEN, OPEN, LISTED } Mark;

typedef struct {
    Evaluation *evaluation;
    FormulaList computed;
    Mark *marks;
    size_t count;
} Sorting;

/* Lists an unknown after those that it reads. It has a true formula if they all have. */
static bool visit(Sorting *sorting, size_t u, Fault *fault) {
    Samples *samples = &sorting->evaluation->samples;
    Problem *problem = &samples->problem;
    if (u < samples->count || sorting->marks[u] == LISTED)
        return true;
    if (sorting->marks[u] == OPEN)
        return fault_at(fault, FAULT_BAD_VALUE, sorting->computed.items[u - samples->count].pointer,
                        "%s is computed from itself", problem->unknowns[u].name);
    sorting->marks[u] = OPEN;
    Variable *parts = &problem->variables[u * problem->parts];
    const Expr *formulas[] = {parts->equation, parts[problem->parts - 1].equation};
    ExprList fields =
        structure_find(problem->pool, problem->arena, (ExprList){formulas, 2}, EXPR_FIELD);
    bool known = true;
    for (size_t i = 0; i < fields.count; i++) {
        const Variable *read = &problem->variables[fields.items[i]->index];
        if (!visit(sorting, read->unknown, fault))
            return false;
        known &= read->initial != NULL;
    }
    for (size_t part = 0; known && part < problem->parts; part++)
        parts[part].initial = problem_at_start(problem, parts[part].equation);
    sorting->marks[u] = LISTED;
    sorting->evaluation->sequence[sorting->count++] = u;
    return true;
}

static bool read_all_computed(Evaluation *evaluation, FormulaList computed, Fault *fault) {
    Problem *problem = &evaluation->samples.problem;
    size_t first = evaluation->samples.count;
    if (problem->unknown_count > MOST_NAMES)
        return fault_at(fault, FAULT_TOO_LARGE, "/compute",
                        "at most %d names are sampled and computed", MOST_NAMES);
    Sorting sorting = {evaluation, computed,
                       .marks = ARENA_NEW(problem->arena, Mark, problem->unknown_count)};
    evaluation->sequence = ARENA_NEW(problem->arena, size_t, computed.count);
    if (problem->arena->failed)
        return fault_no_memory(fault);
    for (size_t i = 0; i < computed.count; i++)
        if (!read_computed(problem, first + i, &computed.items[i], fault))
            return false;
    for (size_t i = 0; i < computed.count; i++)
        if (!visit(&sorting, first + i, fault))
            return false;
    return true;
}

static const Space *choose_space(const Samples *samples, int a, const Grid *pinned) {
    bool periodic = samples->problem.axes[a].periodic;
    size_t count = samples->data_counts[a];
    if (pinned->nodes || (count && !(periodic && samples_are_even(samples, a))))
        return (count ? count : pinned->points) < 6 && !periodic ? &SPACE_LAGRANGE : &SPACE_FD4;
    return periodic                               ? &SPACE_FOURIER
           : pinned->points > EVALUATE_MOST_DENSE ? &SPACE_FD6
                                                  : &SPACE_CHEBYSHEV;
}

static bool check_lagrange(const Axis *axis, const Grid *grid, Fault *fault) {
    if (axis->periodic)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/space",
                        "lagrange needs an axis that is bounded, and %s is not", axis->name);
    if (grid->points == 1 || grid->points > MOST_LAGRANGE_POINTS)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/points",
                        "lagrange takes from 2 to %d points", MOST_LAGRANGE_POINTS);
    for (size_t i = 0; grid->nodes && i < grid->points; i++) {
        if (i > 0 && !(grid->nodes[i] > grid->nodes[i - 1]))
            return fault_at(fault, FAULT_BAD_VALUE, "/method/points",
                            "the nodes must ascend, and number %zu does not", i);
        if (!axis_check_holds(axis, &(double){grid->nodes[i]}, "/domain", fault))
            return false;
    }
    return true;
}

static bool choose_grid(Evaluation *evaluation, int a, Fault *fault) {
    const Problem *problem = &evaluation->samples.problem;
    const Axis *axis = &problem->axes[a];
    Grid *grid = &evaluation->grids[a];
    *grid = evaluation->request.pins.grids[a];
    grid->space = grid->space ? grid->space : choose_space(&evaluation->samples, a, grid);
    bool joins_ends = grid->space == &SPACE_CHEBYSHEV && axis->periodic;
    if (grid->space == &SPACE_UPWIND || grid->space->cells || joins_ends) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/space",
                 "%s needs an equation here, to tell it %s", grid->space->name,
                 joins_ends ? "how to join its ends" : "the wave speed");
        return fault_hint(fault, "use %s", joins_ends ? "fourier" : "fd2");
    }
    if (!samples_fit_grid(&evaluation->samples, a, grid, fault))
        return false;
    if (grid->space == &SPACE_LAGRANGE ? check_lagrange(axis, grid, fault)
                                       : pins_check_grid(problem, grid, a, fault))
        return true;
    bool of_data =
        evaluation->samples.data_counts[a] && strcmp(fault->pointer, "/method/points") == 0;
    return of_data && fault_locate(fault, "/data", 0);
}

bool evaluate_fits(const Evaluation *evaluation, const Grid *grids) {
    const Problem *problem = &evaluation->samples.problem;
    double points = 1, outputs = 1, matrices = 0;
    bool all_fourier = !evaluation->wants_matrix;
    for (int a = 0; a < problem->dimensions; a++)
        all_fourier &= grids[a].space == &SPACE_FOURIER;
    for (int a = 0; a < problem->dimensions; a++) {
        double n = (double)grids[a].points;
        double asked = (double)evaluation->request.output[a].count;
        double row = grids[a].space->order ? grids[a].space->order + problem->order[a]
                     : all_fourier         ? fmin(n, n > EVALUATE_MOST_DENSE ? 32 : n)
                                           : 2 * n;
        points *= n;
        outputs *= asked > 0 ? asked : n;
        matrices += row * (n * (problem->order[a] + 1) + asked);
    }
    double variables = (double)problem->variable_count;
    double jacobians = evaluation->wants_matrix ? points * points * variables * variables / 2 : 0;
    return (!evaluation->wants_matrix || points <= MOST_MATRIX_POINTS) &&
           8 * ((points + outputs) * (4 * variables + 24) + jacobians) + 12 * matrices <=
               (double)evaluation->request.memory;
}

static bool check_size(const Evaluation *evaluation, Fault *fault) {
    const Problem *problem = &evaluation->samples.problem;
    Grid grids[AXIS_SPACE_COUNT] = {{0}};
    for (int a = 0; a < problem->dimensions; a++) {
        grids[a] = evaluation->grids[a];
        grids[a].points = grids[a].points ? grids[a].points
                                          : grids[a].space->points_at(0, problem->axes[a].periodic);
    }
    if (evaluate_fits(evaluation, grids))
        return true;
    fault_at(fault, FAULT_TOO_LARGE, evaluation->wants_matrix ? "/matrix" : "/method/points",
             "this does not fit in the memory of one job");
    return fault_hint(fault, "use fewer points or outputs; a matrix takes at most %d points",
                      MOST_MATRIX_POINTS);
}

/* A polynomial may be read beyond its interval. */
static bool read_request(Evaluation *evaluation, Fault *fault) {
    const Problem *problem = &evaluation->samples.problem;
    Request *request = &evaluation->request;
    Sampling output[AXIS_SPACE_COUNT];
    for (int a = 0; a < problem->dimensions; a++) {
        output[a] = request->output[a];
        if (evaluation->grids[a].space == &SPACE_LAGRANGE && output[a].at)
            request->output[a] = (Sampling){0};
    }
    evaluation->evolution = evolution_read(problem, request, fault);
    for (int a = 0; evaluation->evolution && a < problem->dimensions; a++) {
        if (request->output[a].count == 0)
            evaluation->evolution->output_places[a] = output[a].at;
        request->output[a] = output[a];
    }
    return evaluation->evolution;
}

bool evaluate_prepare(Evaluation *evaluation, FormulaList computed, Fault *fault) {
    if (!read_all_computed(evaluation, computed, fault))
        return false;
    for (int a = 0; a < evaluation->samples.problem.dimensions; a++)
        if (!choose_grid(evaluation, a, fault))
            return false;
    return read_request(evaluation, fault) && check_size(evaluation, fault);
}
