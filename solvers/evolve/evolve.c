/* Surveys the data, makes the plans, and hands them to the loop that refines and estimates. */
#include "solvers/evolve/conserve.h"
#include "solvers/evolve/jumps.h"
#include "solvers/evolve/output.h"
#include "solvers/evolve/second.h"

static const Pins NOTHING_PINNED = {0};

static bool check_posed(const Evolution *evolution, Fault *fault) {
    const Problem *problem = evolution->problem;
    if (problem->character.ill_posed) {
        fault_set(fault, FAULT_ILL_POSED,
                  "ever shorter waves grow ever faster, so the solution does not depend "
                  "continuously on its data");
        return fault_hint(fault,
                          "check the sign of the highest derivative, and the direction of time");
    }
    return true;
}

static bool prepare_ordinary(Evolution *evolution, Fault *fault) {
    const Problem *problem = evolution->problem;
    const TimeMethod *pinned = &evolution->request->pins.time;
    if (!discrete_ordinary(evolution->arena, problem, &evolution->ordinary, fault))
        return false;
    if (pinned->stepper || pinned->dt == 0)
        return true;
    double *state = ARENA_NEW(evolution->arena, double, problem->variable_count);
    const Box *point = box_new(evolution->arena, problem, NOTHING_PINNED.grids);
    if (!state || !point)
        return fault_no_memory(fault);
    return run_initial_values(problem, point, state, fault) &&
           time_spectral_radius(&evolution->ordinary.system, problem->axes[AXIS_TIME].from, state,
                                &evolution->start_radius, fault);
}

static Plan *make_plan(Evolution *evolution, const Pins *pins, Fault *fault) {
    Plan *plan = ARENA_NEW(evolution->arena, Plan, 1);
    if (!plan)
        fault_no_memory(fault);
    return plan && plan_choose(plan, evolution, pins, fault) && plan_set_ladder(plan, fault) ? plan
                                                                                             : NULL;
}

static Verification describe(const Plan *plan, const Plan *reference, const Monitor *monitor) {
    const Evolution *evolution = plan->evolution;
    const Request *request = evolution->request;
    int pinned_axes =
        (plan->grids[0].points > 0) + (plan->grids[1].points > 0) + (plan->grids[2].points > 0);
    bool free_grid = pinned_axes < evolution->problem->dimensions;
    bool estimates = request->estimate && !evolution->survey.grid_noise;
    /* Without an estimate, a grid or a count of steps can still be chosen only by comparing solves.
     */
    bool must_compare = estimates || free_grid || plan->steps == STEPS_BY_COUNT;
    return (Verification){.stations = evolution->stations.count,
                          .values = request->reports.count + request->event_count,
                          .counted = evolution->stations.counted,
                          .compare = run_compare,
                          .ladder = &plan->ladder,
                          .reference = reference ? &reference->ladder : NULL,
                          .pinned_resolution = pinned_axes > 0 || plan->steps == STEPS_PINNED ||
                                               request->pins.has_atol || request->pins.time.cfl > 0,
                          .single_solve = !must_compare || (plan->blind && !reference),
                          .smooth = evolution->problem->character.smoothing &&
                                    !survey_is_ragged(&evolution->survey),
                          .origin = evolution->stations.time[0],
                          .tolerance = request->tolerance,
                          .patience = survey_is_rough(&evolution->survey) ? 0.04 : 0.12,
                          .keeps_check = evolution->jump,
                          .monitor = monitor};
}

static void try_second(Evolution *evolution, const Pins *pins, const Monitor *monitor,
                       Verified *first) {
    Plan *plan = make_plan(evolution, pins, &(Fault){0});
    if (!plan || plan->blind)
        return;
    second_adjust(plan);
    Verification verification = describe(plan, NULL, monitor);
    verification.patience = SECOND_PATIENCE;
    Verified second;
    verify_run(evolution->arena, &verification, &second);
    bool cut_short = second.ending != ENDING_MET && (first->cut_short || second.cut_short);
    *first = second_is_better(first, &second) ? second : *first;
    first->cut_short = cut_short;
}

bool evolve_solve(Evolution *evolution, const Monitor *monitor, Answer *answer, Fault *fault) {
    const Problem *problem = evolution->problem;
    const Request *request = evolution->request;
    *answer = answer_empty();
    answer->tolerance = request->tolerance;
    if (!survey_make(&evolution->survey, problem, request->tolerance, fault) ||
        !jumps_foresee(evolution, monitor, fault))
        return false;
    request = evolution->request;
    answer->tolerance = request->tolerance;
    answer->l1 = evolution->jump;
    if (!check_posed(evolution, fault) ||
        (problem->dimensions == 0 && !prepare_ordinary(evolution, fault)))
        return false;
    bool needs_reference =
        request->estimate && pins_any(&request->pins) && !evolution->survey.grid_noise;
    Plan *plan = make_plan(evolution, &request->pins, fault);
    needs_reference &= plan && !conserve_is_own_reference(plan);
    Plan *reference = plan && needs_reference ? make_plan(evolution, &NOTHING_PINNED, fault) : NULL;
    if (!plan || (needs_reference && !reference))
        return false;

    const Pins *second = second_offer(plan);
    Verification verification =
        describe(plan, reference && !reference->blind ? reference : NULL, monitor);
    verification.reference_share = conserve_match_reference(plan, reference);
    Verified verified;
    verify_run(evolution->arena, &verification, &verified);
    if (second && second_is_needed(&verified))
        try_second(evolution, second, monitor, &verified);
    answer->cut_short = verified.cut_short;
    Run *run = verified.trial ? verified.trial->solution : NULL;
    if (run) {
        output_account(run, &verified, reference, answer);
        answer->reached = output_arrays(run, answer, fault);
    }
    if (verified.ending == ENDING_FAILED)
        *fault = verified.fault;
    return answer->reached && verified.ending != ENDING_FAILED;
}
