/* What every solve ends with, and how two are compared. */
#include "solvers/evolve/report.h"
#include "solvers/linalg/vector.h"
#include "solvers/steady/approach.h"

Solved *solved_new(Trial *trial, const Monitor *monitor) {
    const Plan *plan = trial->ladder->plan;
    const Evolution *evolution = plan->evolution;
    Arena *arena = &trial->arena;
    size_t unknowns = evolution->problem->unknown_count;
    Solved made = {{arena, plan, evolution, .scale = ARENA_NEW(arena, double, unknowns),
                    .values = ARENA_NEW(arena, double, 2 * evolution->request->reports.count)},
                   .iterate = {.monitor = monitor, .vanishes = ARENA_NEW(arena, bool, unknowns)}};
    Solved *solved = arena->failed ? NULL : arena_copy(arena, &made, 1, sizeof made);
    if (!solved)
        fault_no_memory(&trial->fault);
    return solved;
}

bool solved_take_box(Solved *solved, const Problem *problem, const Grid *grids, Fault *fault) {
    Run *run = &solved->run;
    run->box = box_new(run->arena, problem, grids);
    run->snapshots = run->box ? ARENA_NEW(run->arena, double,
                                          size_product(problem->variable_count, run->box->points))
                              : NULL;
    return run->snapshots || fault_no_memory(fault);
}

/* An unknown may grow without bound along an endless axis, so there only the near part sets its
 * scale. One that is nothing but rounding counts as zero. */
static void measure_scales(Solved *solved, const Axis *near) {
    Run *run = &solved->run;
    const Problem *problem = run->evolution->problem;
    bool endless = axis_is_endless(&problem->axes[0]);
    for (size_t u = 0; u < problem->unknown_count; u++) {
        const double *re = run_snapshot(run, 0, problem->unknowns[u].first);
        const double *im = re + (problem->parts - 1) * run->box->points;
        for (size_t i = 0; i < run->box->points; i++) {
            double size = im == re ? fabs(re[i]) : hypot(re[i], im[i]);
            if (!endless || axis_holds(near, &(double){run->box->basis[0]->nodes[i]}))
                run->scale[u] = size > run->scale[u] ? size : run->scale[u];
        }
    }
    double largest = vector_largest(run->scale, problem->unknown_count);
    for (size_t u = 0; u < problem->unknown_count; u++)
        run->scale[u] = run->scale[u] == 0            ? 1
                        : solved->iterate.vanishes[u] ? fmin(largest, 1)
                                                      : run->scale[u];
}

typedef struct {
    ExprPool *pool;
    const Piecewise *spline;
    const Expr *position;
} Lookup;

/* Derivatives at a point are read from the spline, where differences of nodes would lose digits. */
static const Expr *read_derivatives(void *context, const Expr *e) {
    const Lookup *lookup = context;
    if (e->op == EXPR_AT || report_is_reduction(e)) {
        Lookup inner = {lookup->pool, lookup->spline, e->op == EXPR_AT ? e->arg[1] : NULL};
        return expr_rebuild(
            lookup->pool, e,
            (const Expr *[]){expr_rewrite(lookup->pool, e->arg[0], read_derivatives, &inner),
                             e->arg[1]});
    }
    if (e->op != EXPR_FIELD || !lookup->position || e->order[0] == 0 ||
        e->order[0] > lookup->spline->form->order[e->index])
        return NULL;
    return expr_number(lookup->pool, piecewise_at(lookup->spline, (size_t)e->index, e->order[0],
                                                  lookup->position->value));
}

bool solved_finish(Solved *solved, Trial *trial, const Piecewise *spline) {
    Run *run = &solved->run;
    const Evolution *evolution = run->evolution;
    ExprPool *pool = evolution->problem->pool;
    const Iterate *iterate = &solved->iterate;
    run->reached = 1;
    run->finished = true;
    run->work = (TimeReport){.steps = iterate->steps,
                             .rejected = iterate->rejected,
                             .evaluations = iterate->evaluations,
                             .jacobians = iterate->jacobians,
                             .factorisations = iterate->jacobians};
    measure_scales(solved, &((const Approach *)run->plan)->steady->near);
    trial->fault = (Fault){0};
    for (size_t i = 0; i < 2 * evolution->request->reports.count; i++) {
        const Expr *e = parts_pick(evolution->reports[i / 2], i % 2);
        e = spline ? expr_rewrite(pool, e, read_derivatives, &(Lookup){pool, spline, NULL}) : e;
        if (!report_evaluate(run, e, &run->values[i], &trial->fault))
            return false;
    }
    trial->solution = solved;
    trial->points = box_distinct(run->box);
    trial->steps = iterate->steps;
    return true;
}

/* Near a resonance, two grids may agree on the solution and yet differ widely in their gain. */
bool solved_compare(Trial *coarse, Trial *fine, double *differences) {
    const Solved *a = coarse->solution;
    const Solved *b = fine->solution;
    if (!run_compare(coarse, fine, differences))
        return false;
    differences[0] += fmax(a->run.rounding, b->run.rounding);
    if (a->run.plan == b->run.plan && a->gain > 0 && b->gain > 30 * a->gain)
        differences[0] = fmax(differences[0], 1);
    return true;
}

bool steady_refuse_imbalance(double imbalance, Fault *fault) {
    fault_set(fault, FAULT_INCOMPATIBLE,
              "the problem has no solution: no condition fixes a value, and the data do not "
              "balance, by %.2g of their size",
              imbalance);
    return fault_hint(fault,
                      "in lap(u) = f the integral of f must equal that of u_n over the sides, "
                      "which is 0 if they are periodic; change the data, or fix u on a side");
}
