/* Round by round: the loop of solvers/verify checks a mesh against a finer one, and settles the
 * steps in time; then the mesh is refined where that check shows the error to be made. */
#include "solvers/fem/meshing.h"
#include "solvers/linalg/vector.h"
#include "solvers/model/structure.h"

/* Steps come first, so that they are tightened on the cheaper mesh. */
enum { KNOB_STEPS, KNOB_MESH, KNOB_COUNT };
enum { MOST_STALLS = 4, MOST_RETRIES = 3 };

static const double TIGHTEST_RTOL = 1e-13;
static const double MOST_GAIN = 1.0 / 24, AIM = 0.5; /* in one round; of the tolerance */
static const double PATIENCE = 0.6;                  /* of the time allowed */

typedef struct {
    Arena arena;
    const Meshing *meshing;
    const Mesh *meshes[2];
    const Solution *latest; /* a start for Newton's method */
    Ladder ladder;
    Verified verified;
    double seconds;
} MeshRound;

static bool steps_are_pinned(const Fem *fem) {
    const Pins *pins = &fem->request->request.pins;
    return pins->time.dt > 0 || pins->has_rtol || pins->has_atol;
}

static double first_rtol(const Fem *fem) {
    double share = weak_has_waves(fem->weak) ? 0.1 : 0.02; /* radau5 errs far less than it may */
    return fmin(fmax(share * fem->request->request.tolerance, 100 * TIGHTEST_RTOL), 1e-4);
}

/* Pinned steps are checked against tight ones of our own. Backward differences damp waves. */
static TimeMethod choose_steps(const Fem *fem, int level) {
    const Weak *weak = fem->weak;
    const Pins *pins = &fem->request->request.pins;
    bool checks_pins = steps_are_pinned(fem) && level > 0;
    TimeMethod time = checks_pins ? (TimeMethod){0} : pins->time;
    if (!time.stepper)
        time.stepper = stepper_find(weak_has_waves(weak) || time.dt > 0 ? "radau5" : "bdf");
    if (checks_pins)
        time.rtol =
            fmax(fmin(1e-8, pins->has_rtol ? pins->time.rtol / 1000 : first_rtol(fem) / 100),
                 TIGHTEST_RTOL);
    else if (!pins->has_rtol)
        time.rtol = first_rtol(fem) / pow(10, level);
    time.peak_share = time.atol == 0;
    return time;
}

static void measure_scales(const Fem *fem, Solution *solution) {
    const Problem *problem = &fem->weak->problem;
    for (size_t u = 0; u < problem->unknown_count; u++) {
        double scale = solution->work.peaks && !(weak_uses(fem->weak, WEAK_FIXED) & USES_TIME) &&
                               solution->work.peaks[u] < INFINITY
                           ? 0.7 * solution->work.peaks[u]
                           : 0;
        for (size_t s = 0; s < solution->state_count; s++) {
            const double *re = solution_field(solution, s, u * problem->parts);
            for (size_t i = 0; i < solution->nodes->count; i++)
                scale =
                    fmax(scale, problem->parts == 2 ? hypot(re[i], re[solution->nodes->count + i])
                                                    : fabs(re[i]));
        }
        solution->scale[u] = scale > 0 ? scale : 1;
    }
}

static bool solve_on(Solving *solving, const Mesh *mesh, Arena *scratch, Fault *fault) {
    const Fem *fem = solving->fem;
    const Weak *weak = fem->weak;
    Solution *solution = solving->solution;
    size_t values = 2 * fem->request->request.reports.count;
    solution->nodes = nodes_new(solving->arena, mesh, fem->element->degree);
    solution->fields = weak->variables * (weak->time_order == 2 ? 2 : 1);
    solution->scale = ARENA_NEW(solving->arena, double, weak->problem.unknown_count);
    solution->values = ARENA_NEW(solving->arena, double, values);
    if (!solution->nodes || solving->arena->failed ||
        !layout_init(&solving->layout, scratch, weak, solution->nodes, fem->clause_of))
        return fault_no_memory(fault);
    vector_fill(solution->values, NAN, values);
    bool solved = (weak->has_eigenvalue ? solve_for_modes
                   : weak->time_order   ? solve_in_time
                                        : solve_at_rest)(solving, fault);
    measure_scales(fem, solution);
    return solved && values_find(fem, solution, NULL, 0, solution->values, fault);
}

static void solve_trial(Trial *trial, const Monitor *monitor) {
    MeshRound *round = (MeshRound *)trial->ladder->plan;
    const Fem *fem = round->meshing->fem;
    int level = trial->levels.of[KNOB_MESH];
    if (!round->meshes[level])
        round->meshes[level] = meshing_check(round->meshing, &round->arena);
    Solution *solution = ARENA_NEW(&trial->arena, Solution, 1);
    if (!solution) {
        fault_no_memory(&trial->fault);
        return;
    }
    Arena scratch = {0};
    Solving solving = {fem, &trial->arena, .solution = solution, round->latest, monitor};
    solution->time = choose_steps(fem, trial->levels.of[KNOB_STEPS]);
    if (solve_on(&solving, round->meshes[level], &scratch, &trial->fault) && !fem->weak->time_order)
        round->latest = solution;
    arena_release(&scratch);
    trial->solution = solution->state_count ? solution : NULL;
    trial->points = solution->nodes ? solution->nodes->count : 0;
    trial->steps = fem->weak->time_order ? solution->work.steps : 0;
    if (!trial->solution && trial->fault.code == FAULT_NONE)
        fault_set(&trial->fault, FAULT_SINGULAR, "there is no finite eigenvalue");
}

static bool compare_trials(Trial *coarse, Trial *fine, double *differences) {
    const Fem *fem = ((const MeshRound *)coarse->ladder->plan)->meshing->fem;
    Solution *finer = fine->solution;
    double gap = finer->gap;
    bool compared = solutions_compare(fem, coarse->solution, finer, differences);
    if (coarse->levels.of[KNOB_STEPS] != fine->levels.of[KNOB_STEPS])
        finer->gap = gap;
    return compared;
}

/* What the check is taken to leave of the error. Rectangles are not graded, nor fitted to curves.
 */
static double mesh_ratio(const Fem *fem) {
    bool is_plain = fem->seams.line_count + fem->seams.curve_count == 0;
    for (size_t c = 0; c < fem->weak->clause_count; c++)
        is_plain &= !fem->weak->clauses[c].where || fem->weak->clauses[c].is_side;
    if (fem->seams.elusive || (fem->is_box && !is_plain))
        return 0.75;
    return fem->seams.curve_count ? 0.6 : 0.5;
}

static Knob one_step_knob(double ratio) {
    return (Knob){.last = 1,
                  .reach = 1,
                  .cost = 4,
                  .best_ratio = ratio,
                  .assumed_ratio = ratio,
                  .worst_ratio = ratio};
}

static Knob steps_knob(const Fem *fem) {
    if (!fem->weak->time_order || (steps_are_pinned(fem) && !fem->request->request.estimate))
        return (Knob){0};
    if (steps_are_pinned(fem))
        return one_step_knob(0.1);
    return (Knob){.last = (int)floor(log10(first_rtol(fem) / TIGHTEST_RTOL) + 0.01),
                  .reach = 1,
                  .gain = 0.15,
                  .cost = 1.5,
                  .best_ratio = 0.35,
                  .assumed_ratio = 0.4,
                  .worst_ratio = 0.6,
                  .erratic = true,
                  .allowed = first_rtol(fem) / 10};
}

static void release_round(void *round) {
    arena_release(&((MeshRound *)round)->arena);
}

static MeshRound *run_round(const Meshing *meshing, const Solution *latest) {
    const Fem *fem = meshing->fem;
    const Request *request = &fem->request->request;
    MeshRound *round = ARENA_NEW(fem->arena, MeshRound, 1);
    if (!round || !arena_defer(fem->arena, release_round, round))
        return NULL;
    *round = (MeshRound){.meshing = meshing, .latest = latest, .seconds = monitor_now()};
    round->ladder =
        (Ladder){{steps_knob(fem), one_step_knob(mesh_ratio(fem))}, KNOB_COUNT, round, solve_trial};
    if (!(round->meshes[0] = meshing_current(meshing, &round->arena)))
        return NULL;
    Verification verification = {.stations = fem->stations.count,
                                 .values = request->reports.count,
                                 .counted = fem->stations.counted,
                                 .compare = compare_trials,
                                 .ladder = &round->ladder,
                                 .single_solve = fem->is_pinned && !request->estimate,
                                 .origin = fem->stations.time[0],
                                 .tolerance = request->tolerance,
                                 .patience = PATIENCE / 2,
                                 .monitor = meshing->monitor};
    verify_run(&round->arena, &verification, &round->verified);
    round->seconds = monitor_now() - round->seconds;
    return round;
}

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
        release_round(a->last);
    if (a->best && (verified->estimate < before || (before > 0.1 && verified->errors))) {
        release_round(a->best);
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
    double own =
        ((const Solution *)verified->check->solution)->gap * (0.1 + 1 / (1 - mesh_ratio(fem)));
    double others = verified->estimate - own;
    if (steps_are_pinned(fem) && others > 0.7 * tolerance && own < 0.3 * fmax(tolerance, others))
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
    a->fault = round->verified.fault;
    if (!a->meshing.fem->is_pinned && code == FAULT_NO_CONVERGENCE && !a->best &&
        a->retries++ < MOST_RETRIES && meshing_adapt(&a->meshing, NULL, NULL, 0, &(Fault){0}))
        return true;
    if (a->best && (is_spent || a->best->verified.estimate < 0.1))
        return end_with(a, is_spent ? ENDING_BUDGET : ENDING_CHECK_FAILED);
    a->best = round;
    return end_with(a, ENDING_FAILED);
}

static bool take_round(Adaptation *a) {
    MeshRound *round = run_round(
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
    return a->stalls < MOST_STALLS ? refine_mesh(a, round) : end_with(a, ENDING_STALLED);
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
    cover_find_tear(fem);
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
