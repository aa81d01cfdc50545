/* One solve on the nodes of a box, in any space. */
#include "solvers/linalg/vector.h"
#include "solvers/space/pointwise.h"
#include "solvers/steady/approach.h"
#include "solvers/steady/on_grid.h"

enum { FEWEST_CELLS = 4, MANY_POINTS = 10000 };

/* The gain of an operator that is singular to within the accuracy of its coefficients. */
static const double RESONANT_GAIN = 1e10;
/* After one below this, fine grids are spared the measurement. */
static const double MILD_GAIN = 1e3;
/* An imbalance that no lack of resolution explains. */
static const double GROSS_IMBALANCE = 0.3;

static bool resume(const Start *start, const Run *run, Fault *fault) {
    Arena scratch = {0};
    Lattice nodes = box_nodes(run->box);
    Resampler resampler;
    bool done = resampler_init(&resampler, &scratch, start->box, &nodes);
    for (size_t v = 0; done && v < run->evolution->problem->variable_count; v++)
        done = resampler_apply(&resampler, start->values + v * start->box->points, NULL,
                               run->snapshots + v * run->box->points);
    arena_release(&scratch);
    return done || fault_no_memory(fault);
}

bool grid_remember(Start *start, const Run *run, Fault *fault) {
    const Box *box = run->box;
    Arena *arena = &start->box_arena;
    arena_release(arena);
    Problem *problem = arena_copy(arena, run->evolution->problem, 1, sizeof *problem);
    Grid grids[AXIS_SPACE_COUNT];
    for (int a = 0; problem && a < box->dimensions; a++) {
        Grid *grid = &grids[a];
        problem->axes[a] = box->axes[a];
        *grid = box->basis[a]->grid;
        grid->space = box->basis[a]->unmapped ? &SPACE_CHEBYSHEV : grid->space;
        grid->nodes =
            grid->nodes ? arena_copy(arena, grid->nodes, grid->points, sizeof(double)) : NULL;
        grid->breaks.at = arena_copy(arena, grid->breaks.at, grid->breaks.count, sizeof(double));
    }
    if (problem && ((const Approach *)run->plan)->adapts)
        problem->rule_count = 0;
    start->values =
        arena_copy(arena, run->snapshots, run->evolution->problem->variable_count * box->points,
                   sizeof(double));
    start->box = problem && !arena->failed ? box_new(arena, problem, grids) : NULL;
    return start->box || fault_no_memory(fault);
}

/* The user's formulas, and for the other variables the smoothest functions that meet the
 * conditions. */
static bool guess(OnGrid *on, Opening opening, bool *complete, Fault *fault) {
    const Run *run = &on->solved->run;
    const Problem *problem = on->problem;
    Lattice lattice = box_lattice(run->box, (Sites){0});
    *complete = true;
    for (size_t v = 0; v < problem->variable_count; v++)
        *complete &= problem->variables[v].initial != NULL;
    vector_fill(run->snapshots, opening.level, problem->variable_count * run->box->points);
    if (!*complete && opening.fitted && !on_grid_smooth(on, opening.level, fault))
        return false;
    for (size_t v = 0; v < problem->variable_count; v++)
        if (problem->variables[v].initial &&
            !pointwise_sample(problem->pool, problem->variables[v].initial, &lattice, 0,
                              run->snapshots + v * run->box->points, fault))
            return false;
    return true;
}

/* If the data are nothing but imbalance, the solution is nothing but rounding, and never settles.
 */
static bool solve_linear(OnGrid *on, Fault *fault) {
    const Solved *solved = on->solved;
    if (on_grid_solve(on, fault))
        return true;
    return fault->code == FAULT_SINGULAR && on_grid_balance(on, &(Fault){0}) &&
           solved->imbalance > GROSS_IMBALANCE && steady_refuse_imbalance(solved->imbalance, fault);
}

static bool solve_nonlinear(OnGrid *on, Start *start, Fault *fault) {
    if (start->box) {
        if (resume(start, &on->solved->run, fault) && on_grid_solve(on, fault))
            return true;
        if (!steady_may_retry(fault))
            return false;
    }
    bool complete = false;
    for (size_t i = 0; !complete && i < OPENING_COUNT; i++) {
        Fault own = {0};
        if (guess(on, OPENINGS[i], &complete, &own) && on_grid_solve(on, &own))
            return true;
        start->continued = steady_may_retry(&own) && guess(on, OPENINGS[i], &complete, &own) &&
                           on_grid_continue(on, &own);
        if (start->continued)
            return true;
        *fault = i == 0 || !steady_may_retry(&own) ? own : *fault;
        if (!steady_may_retry(&own))
            break;
    }
    return false;
}

static bool judge(OnGrid *on, Start *start, Fault *fault) {
    Solved *solved = on->solved;

    solved->run.rounding = solved->iterate.slack;
    if (!on_grid_balance(on, fault))
        return false;
    if (solved->imbalance > fmax(solved->allowed, GROSS_IMBALANCE))
        return steady_refuse_imbalance(solved->imbalance, fault);
    /* A larger one is judged once the solution has converged, which it must be left to do. */
    if (on->spectral)
        solved->run.rounding +=
            fmin(solved->imbalance, solved->run.evolution->request->tolerance / 20);
    if (!on->spectral || on->options.method ||
        (solved->run.box->points > MANY_POINTS && start->gain > 0 && start->gain < MILD_GAIN))
        return true;
    if (!on_grid_gain(on, &solved->gain, fault))
        return false;
    start->gain = solved->gain;
    return solved->gain < RESONANT_GAIN || steady_refuse_singular(fault);
}

/* Divides each piece into the same number of cells. */
static bool grade(Arena *arena, Places edges, int level, Problem *problem, Grid *grid) {
    size_t cells = (size_t)FEWEST_CELLS << level;
    size_t count = (edges.count - 1) * cells;
    double *nodes = ARENA_NEW(arena, double, count + 1);
    for (size_t i = 0; nodes && i <= count; i++) {
        const double *edge = edges.at + i / cells;
        nodes[i] =
            i % cells ? *edge + (edge[1] - *edge) * (double)(i % cells) / (double)cells : *edge;
    }
    Axis *axis = &problem->axes[0];
    *axis = (Axis){axis->name, edges.at[0], edges.at[edges.count - 1], .periodic = axis->periodic};
    *grid = (Grid){grid->space, count + !axis->periodic, .nodes = nodes};
    return nodes;
}

static bool lay_out(Solved *solved, Levels levels, const Problem **laid, Grid *grids,
                    Fault *fault) {
    Run *run = &solved->run;
    const Approach *approach = (const Approach *)run->plan;
    Problem *problem = arena_copy(run->arena, run->evolution->problem, 1, sizeof *problem);
    *laid = problem;
    plan_grids(run->plan, levels, grids);
    if (!problem ||
        (approach->edges.count &&
         !grade(run->arena, approach->edges, levels.of[0], problem, grids)) ||
        (pins_count_grids(run->plan->pins) < problem->dimensions &&
         !plan_has_room(run->plan, grids)))
        return fault_no_memory(fault);
    return solved_take_box(solved, problem, grids, fault);
}

void grid_solve(Trial *trial, const Monitor *monitor) {
    const Approach *approach = trial->ladder->plan;
    Start *start = &approach->steady->start;
    Fault *fault = &trial->fault;
    Solved *solved = solved_new(trial, monitor);
    Grid grids[AXIS_SPACE_COUNT] = {{0}};
    OnGrid on = {solved, .options = approach->solver.linear};
    bool done = solved && lay_out(solved, trial->levels, &on.problem, grids, fault) &&
                on_grid_init(&on, grids, fault);
    if (done) {
        solved->iterate.goal =
            fmin(1e-9, fmax(1e-3 * solved->run.evolution->request->tolerance, 1e-14));

        done = on.linear ? solve_linear(&on, fault) : solve_nonlinear(&on, start, fault);
    }
    done = done && judge(&on, start, fault);
    on_grid_release(&on);
    if (!done || (!on.linear && !grid_remember(start, &solved->run, fault)) ||
        !solved_finish(solved, trial, NULL))
        return;
    const Run *run = &solved->run;
    for (int a = 0; a < run->box->dimensions; a++)
        for (size_t v = 0; !approach->plan.grids[a].points && v < on.problem->variable_count; v++)
            trial->unresolved[a] =
                fmax(trial->unresolved[a], box_tail(run->box, a, run_snapshot(run, 0, v)) /
                                               run->scale[v / on.problem->parts]);
}
