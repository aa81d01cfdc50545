/* Hands the approaches to the loop that refines and estimates, and judges what comes back. */
#include "solvers/evolve/output.h"
#include "solvers/evolve/places.h"
#include "solvers/linalg/linear_answer.h"
#include "solvers/model/structure.h"
#include "solvers/steady/approach.h"

static const Pins NOTHING_PINNED = {0};

static const double SCOUT_TOLERANCE = 1e-3;
/* Adapted pieces that leave so large an error have not found a solution. */
static const double UNSETTLED = 1e-2;

static void release_start(void *start) {
    arena_release(&((Start *)start)->spline_arena);
    arena_release(&((Start *)start)->box_arena);
}

Steady *steady_prepare(const Problem *problem, const Request *request, SolverPins pins,
                       Fault *fault) {
    if (request->event_count) {
        fault_at(fault, FAULT_BAD_VALUE, "/events",
                 "events belong to initial-value problems, and this one is steady");
        return NULL;
    }
    Steady *steady = ARENA_NEW(problem->arena, Steady, 1);
    if (!steady || !arena_defer(problem->arena, release_start, &steady->start)) {
        fault_no_memory(fault);
        return NULL;
    }
    steady->pins = pins;
    steady->near = problem->axes[0];
    steady->evolution = evolve_prepare(problem, request, fault);
    Approach approach;
    return steady->evolution && approach_choose(&approach, steady, &request->pins, pins, fault)
               ? steady
               : NULL;
}

static Verification describe(const Approach *approach, const Approach *reference,
                             const Monitor *monitor) {
    const Evolution *evolution = approach->plan.evolution;
    const Request *request = evolution->request;
    int pinned_axes = pins_count_grids(&approach->pins);
    bool rough = approach->steady->jump || survey_is_ragged(&evolution->survey);
    return (Verification){.stations = 1,
                          .values = request->reports.count,
                          .counted = evolution->stations.counted,
                          .compare = solved_compare,
                          .ladder = &approach->plan.ladder,
                          .reference =
                              reference && !reference->plan.blind ? &reference->plan.ladder : NULL,
                          .pinned_resolution = pinned_axes > 0,
                          .single_solve = approach->plan.blind && !reference,
                          .tolerance = request->tolerance,
                          .patience = rough                                ? 0.03
                                      : evolution->problem->dimensions > 1 ? 0.06
                                                                           : 0.12,
                          .monitor = monitor};
}

static bool is_verdict(const Fault *fault) {
    return fault->code == FAULT_SINGULAR || fault->code == FAULT_INCOMPATIBLE;
}

/* An imbalance is the data's own if refinement leaves it as it is. */
static bool check_balance(const Verified *verified, Fault *fault) {
    const Solved *solved = verified->trial->solution;
    const Solved *finer = verified->check ? verified->check->solution : NULL;
    if (!finer)
        return solved->imbalance <= solved->allowed ||
               steady_refuse_imbalance(solved->imbalance, fault);
    return finer->imbalance <= fmax(solved->run.evolution->request->tolerance, 1e-11) ||
           fabs(finer->imbalance - solved->imbalance) > 0.02 * finer->imbalance ||
           steady_refuse_imbalance(finer->imbalance, fault);
}

/* Whether a nonlinear problem looks the same from every point of its one axis. */
static bool can_slide(const Problem *problem) {
    const Axis *axis = &problem->axes[0];
    ExprList formulas = problem_formulas(problem, problem->arena);
    bool slides = problem->dimensions == 1 &&
                  (axis->periodic || (axis->endless[SIDE_LOW] && axis->endless[SIDE_HIGH]));
    for (size_t i = 0; i < formulas.count; i++)
        slides &= !(formulas.items[i]->uses & (USES_SPACE | USES_AT));
    return slides && !structure_is_affine(problem->pool, formulas);
}

static bool refuse_unsettled(const Axis *axis, Fault *fault) {
    bool endless = axis_is_endless(axis);
    fault_set(fault, FAULT_NO_CONVERGENCE, "the solution does not settle as the interval is %s",
              endless ? "followed further towards infinity" : "divided more finely");
    return fault_hint(
        fault,
        endless
            ? "it may oscillate for ever, or grow against its condition there"
            : "look for a pole in the data, or a highest derivative whose coefficient vanishes");
}

/* A coarse grid may solve what has no solution, so a finer solve's verdict on the problem stands.
 */
static bool accept(const Problem *problem, const Verified *verified, Fault *fault) {
    if (verified->ending == ENDING_FAILED ||
        (verified->ending == ENDING_CHECK_FAILED && is_verdict(&verified->fault))) {
        *fault = verified->fault;
        if (steady_may_retry(fault) && can_slide(problem))
            fault_hint(fault,
                       "a solution may be shifted along %s at will: solve on half of the axis with "
                       "a condition of symmetry, or add a term c*u' with c in \"free\" and a "
                       "condition that fixes the shift",
                       problem->axes[0].name);
        if (fault->code == FAULT_NO_CONVERGENCE && !*fault->hint)
            fault_hint(fault,
                       "there may be no solution; if there is one, give a \"guess\" nearer to it");
        return false;
    }
    Solved *solved = verified->trial->solution;

    if (((const Approach *)solved->run.plan)->adapts && verified->errors &&
        verified->estimate > fmax(UNSETTLED, solved->run.evolution->request->tolerance))
        return refuse_unsettled(&problem->axes[0], fault);
    return check_balance(verified, fault) && elliptic_check(problem, &solved->run, fault);
}

/* The best method goes first: it finds out cheaply if there is no solution, and otherwise gives the
 * pinned one its start and, on an interval, the pieces to grade its grid by. */
static bool scout(Approach *approach, const Approach *best, const Monitor *monitor, Fault *fault) {
    Steady *steady = approach->steady;
    const Problem *problem = steady->evolution->problem;
    bool endless = axis_is_endless(&problem->axes[0]);
    bool grades = best->adapts && !approach->pins.grids[0].points &&
                  approach->plan.grids[0].space->order &&
                  (endless || !steady->evolution->request->pins.grids[0].space);
    Verification verification = describe(best, NULL, monitor);
    verification.tolerance =
        best->adapts ? verification.tolerance / 4 : fmax(verification.tolerance, SCOUT_TOLERANCE);
    verification.patience /= 4;
    Arena scratch = {0};
    Verified verified;
    verify_run(&scratch, &verification, &verified);
    bool found = accept(problem, &verified, fault);
    if (found && best->adapts) {
        const Box *box = ((const Run *)verified.trial->solution)->box;
        found = grid_remember(&steady->start, verified.trial->solution, fault);
        if (grades && (endless || box->basis[0]->grid.breaks.count)) {
            places_add(problem->arena, &approach->edges, box->axes[0].from);
            places_add_all(problem->arena, &approach->edges, box->basis[0]->grid.breaks);
            places_add(problem->arena, &approach->edges, box->axes[0].to);
        }
    }
    arena_release(&scratch);
    steady->start.continued = false;
    return found || !(is_verdict(fault) || (endless && grades));
}

static void account(const Solved *solved, const Verified *verified, const Approach *reference,
                    Answer *answer) {
    const Approach *approach = (const Approach *)solved->run.plan;
    const Steady *steady = approach->steady;
    Arena *arena = steady->evolution->arena;
    output_account(&solved->run, verified, reference ? &reference->plan : NULL, answer);
    if (solved->pinned.options.method)
        linear_answer(&solved->pinned, answer);
    else
        answer_set(answer, (Setting){"solver", .text = approach->solver.linear.method
                                                           ? approach->solver.linear.method->name
                                                           : ROUTE_NAMES[approach->solver.route]});
    if (solved->inner && !approach->solver.linear.method)
        answer_set(answer, (Setting){"linear_solver", .text = solved->inner});
    if (solved->iterations)
        answer_set(answer, (Setting){"iterations", .number = (double)solved->iterations});
    if (steady->start.continued)
        answer_set(answer, (Setting){"continuation", .is_flag = true, .number = 1});
    if (solved->floats)
        answer_warn(answer, "not_unique",
                    "no condition fixes a value, so any constant may be added; this solution has "
                    "zero mean");
    if (steady->jump)
        answer_warn(
            answer, "discontinuous",
            arena_format(
                arena,
                "the boundary values jump %s, and no grid resolves the solution there; the "
                "estimates of reported values, or of output away from it, can still be small",
                steady->jump));
}

static bool survey(Steady *steady, Fault *fault) {
    Evolution *evolution = steady->evolution;
    const Problem *problem = evolution->problem;
    steady->jump = elliptic_find_jump(problem);
    evolution->at_outputs_only = steady->jump;
    for (int a = 0; a < problem->dimensions; a++)
        evolution->at_outputs_only &= evolution->output_places[a] != NULL;
    return elliptic_check(problem, NULL, fault) &&
           survey_make(&evolution->survey, problem, evolution->request->tolerance, fault) &&
           (!axis_is_endless(&problem->axes[0]) || cutoff_find_near(steady, fault));
}

bool steady_solve(Steady *steady, const Monitor *monitor, Answer *answer, Fault *fault) {
    Evolution *evolution = steady->evolution;
    const Request *request = evolution->request;
    *answer = answer_empty();
    answer->tolerance = request->tolerance;
    Approach *approach = ARENA_NEW(evolution->arena, Approach, 2);
    if (!approach)
        return fault_no_memory(fault);
    Approach *best = approach + 1;
    if (!survey(steady, fault) ||
        !approach_choose(approach, steady, &request->pins, steady->pins, fault) ||
        !approach_choose(best, steady, &NOTHING_PINNED, (SolverPins){0}, fault) ||
        !approach_set_ladder(best, fault))
        return false;
    bool pinned = approach->solver.route != ROUTE_COLLOCATION || steady->pins.linear.method ||
                  (!approach->adapts && pins_any(&request->pins));
    bool scouts = pinned && !approach->adapts &&
                  (best->adapts || request->estimate ||
                   pins_count_grids(&request->pins) < evolution->problem->dimensions);
    if ((scouts && !scout(approach, best, monitor, fault)) || !approach_set_ladder(approach, fault))
        return false;

    const Approach *reference = pinned && request->estimate ? best : NULL;
    Verification verification = describe(approach, reference, monitor);
    Verified verified;
    verify_run(evolution->arena, &verification, &verified);
    answer->cut_short = verified.cut_short;
    if (!accept(evolution->problem, &verified, fault))
        return false;
    Solved *solved = verified.trial->solution;
    account(solved, &verified, reference, answer);
    answer->reached = output_arrays(&solved->run, answer, fault);
    return answer->reached;
}
