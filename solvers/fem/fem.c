/* Round by round, the mesh is refined where its check shows the error to be made. */
#include "solvers/fem/round.h"

enum { MOST_STALLS = 12, MOST_RETRIES = 1 };

static const double MOST_GAIN = 1.0 / 24; /* in one round */
static const double AIM = 0.5;            /* of the tolerance */
static const double PATIENCE = 0.6;       /* of the time allowed */

/* The search for a mesh that meets the tolerance. */
typedef struct {
    Meshing meshing;
    double began;
    MeshRound *best, *last;
    Rung *history;
    size_t history_count;
    int stalls, retries;
    Ending ending;
    Fault fault;
} Adaptation;

static bool end_with(Adaptation *adaptation, Ending ending) {
    adaptation->ending = ending;
    return false;
}

static void record(Adaptation *a, MeshRound *round) {
    const Verified *verified = &round->verified;
    double before = a->best ? a->best->verified.estimate : INFINITY;
    a->stalls = verified->estimate < 0.8 * before || verified->estimate > 0.1 ? 0 : a->stalls + 1;
    if (a->last && a->last != a->best)
        round_release(a->last);
    if (a->best && (verified->estimate < before || (before > 0.1 && verified->errors))) {
        round_release(a->best);
        a->best = NULL;
    }
    a->best = a->best ? a->best : round;
    a->last = round;
    a->history = arena_extend(a->meshing.fem->arena, a->history, a->history_count, sizeof(Rung));
    if (a->history && verified->errors)
        a->history[a->history_count++] = (Rung){verified->trial->points, verified->trial->steps,
                                                .difference = verified->estimate};
    a->history_count *= a->history != NULL;
}

/* The factor that the mesh's share of the error must fall by; 1 if refining it is of no use. */
static double gain_wanted(const Fem *fem, const Verified *verified) {
    double tolerance = fem->request->request.tolerance;
    double own = ((const Solution *)verified->check->solution)->gap *
                 (0.1 + 1 / (1 - round_mesh_ratio(fem)));
    double others = verified->estimate - own;
    if (round_steps_are_pinned(fem) && others > 0.7 * tolerance &&
        own < 0.3 * fmax(tolerance, others))
        return 1;
    return fmax(fmin(AIM * fmax(tolerance - others, 0.3 * tolerance) / own, 0.5), MOST_GAIN);
}

static bool refine_mesh(Adaptation *a, const MeshRound *round) {
    const Fem *fem = a->meshing.fem;
    const Monitor *monitor = a->meshing.monitor;
    const Solution *coarse = round->verified.trial->solution;
    double factor = gain_wanted(fem, &round->verified), cells = (double)a->meshing.mesh->cell_count;
    if (factor == 1)
        return end_with(a, ENDING_PINNED);
    Arena scratch = {0};
    const double *errors =
        solutions_indicate(&scratch, fem, coarse, round->verified.check->solution);
    bool refined = errors && meshing_adapt(&a->meshing, coarse->nodes, errors, factor, &a->fault);
    arena_release(&scratch);
    double growth = (double)a->meshing.mesh->cell_count / cells;
    double allowed = monitor && monitor->deadline > 0 ? monitor->deadline - a->began : INFINITY;
    if (!refined ||
        monitor_now() - a->began + round->seconds * pow(growth, 1.3) > PATIENCE * allowed)
        return end_with(a, ENDING_BUDGET);
    return growth > 1 || end_with(a, ENDING_STALLED);
}

/* A coarse mesh may have no solution where the problem has one. Returns whether to go on. */
static bool recover(Adaptation *a, MeshRound *round) {
    FaultCode code = round->verified.fault.code;
    bool is_spent = code == FAULT_TIMEOUT || code == FAULT_OUT_OF_MEMORY;
    a->fault = is_spent && a->retries && !a->best ? a->fault : round->verified.fault;
    if (!a->meshing.fem->is_pinned && code == FAULT_NO_CONVERGENCE && !a->best &&
        a->retries++ < MOST_RETRIES && meshing_adapt(&a->meshing, NULL, NULL, 0, &(Fault){0}))
        return true;
    if (a->best && (is_spent || a->best->verified.estimate < 0.1))
        return end_with(a, is_spent ? ENDING_BUDGET : ENDING_CHECK_FAILED);
    a->best = round;
    return end_with(a, ENDING_FAILED);
}

/* Near a singularity of the data, many cheap rounds may pass before one gains. */
static bool has_stalled(const Adaptation *a) {
    const Verified *best = &a->best->verified;
    return a->stalls >= MOST_STALLS || (a->stalls > 0 && best->estimate < 1e-11) ||
           (a->stalls > 2 && a->last->verified.trial->points > 8 * best->trial->points);
}

static bool take_round(Adaptation *a) {
    MeshRound *round = round_run(
        &a->meshing, a->last && !a->meshing.fem->weak->time_order ? a->last->latest : NULL);
    if (!round)
        return fault_no_memory(&a->fault) || end_with(a, a->best ? ENDING_BUDGET : ENDING_FAILED);
    const Verified *verified = &round->verified;
    if (verified->ending == ENDING_FAILED)
        return recover(a, round);
    record(a, round);
    a->fault = verified->fault;
    if (verified->ending == ENDING_MET || verified->ending == ENDING_BUDGET || !verified->errors)
        return end_with(a, verified->ending);
    if (a->meshing.fem->is_pinned)
        return end_with(a, ENDING_PINNED);
    return !has_stalled(a) ? refine_mesh(a, round) : end_with(a, ENDING_STALLED);
}

static void reverse(Places places) {
    for (size_t k = 0; k < places.count / 2; k++) {
        double held = places.at[k];
        places.at[k] = places.at[places.count - 1 - k];
        places.at[places.count - 1 - k] = held;
    }
}

static bool survey(Fem *fem, Fault *fault) {
    const Weak *weak = fem->weak;
    const Axis *time = &weak->problem.axes[AXIS_TIME];
    ExprList formulas =
        weak_formulas(weak, fem->arena,
                      WEAK_BODY | WEAK_NATURAL | WEAK_FIXED | (weak->time_order ? WEAK_START : 0));
    bool complete = true;
    if (!haze_find(fem->arena, weak->problem.pool, formulas, fem->region.bounds, time->from,
                   time->to, &fem->haze, &complete))
        return fault_no_memory(fault);
    if (weak->time_order && !features_find(fem->arena, weak->problem.pool, formulas, AXIS_TIME,
                                           fmin(time->from, time->to), fmax(time->from, time->to),
                                           &fem->in_time, fault))
        return false;
    if (time->from > time->to) {
        reverse(fem->in_time.breaks);
        reverse(fem->in_time.peaks);
    }
    fem->blind = !complete || (weak->time_order && !fem->in_time.complete);
    tear_find(fem);
    return true;
}

bool fem_solve(Fem *fem, const Monitor *monitor, Answer *answer, Fault *fault) {
    Adaptation adaptation = {{fem, .monitor = monitor}, .began = monitor_now()};
    *answer = answer_empty();
    answer->tolerance = fem->request->request.tolerance;
    if (!survey(fem, fault) || !meshing_begin(&adaptation.meshing, fault))
        return false;
    while (take_round(&adaptation))
        ;
    Verified verified = adaptation.best ? adaptation.best->verified : (Verified){0};
    verified.ending = adaptation.ending;
    verified.fault = adaptation.fault;
    verified.history = adaptation.history;
    verified.history_count = adaptation.history_count;
    answer->cut_short = verified.cut_short || verified.ending == ENDING_BUDGET;
    bool failed = verified.ending == ENDING_FAILED;
    if (verified.trial && verified.trial->solution && !(failed && !fem->weak->time_order))
        answer->reached = fem_account(fem, &verified, answer, fault) &&
                          fem_list_arrays(fem, verified.trial->solution, answer, fault);
    if (failed)
        *fault = verified.fault;
    return answer->reached && !failed;
}
