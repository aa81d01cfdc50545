#include "solvers/fem/round.h"

#include "solvers/linalg/vector.h"

/* Steps come first, so that they are tightened on the cheaper mesh. */
enum { KNOB_STEPS, KNOB_MESH, KNOB_COUNT };

static const double TIGHTEST_RTOL = 1e-13;

bool round_steps_are_pinned(const Fem *fem) {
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
    bool checks_pins = round_steps_are_pinned(fem) && level > 0;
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

/* Rectangles are not graded, nor fitted to curves.
 */
double round_mesh_ratio(const Fem *fem) {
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
    if (!fem->weak->time_order || (round_steps_are_pinned(fem) && !fem->request->request.estimate))
        return (Knob){0};
    if (round_steps_are_pinned(fem))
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

void round_release(void *round) {
    arena_release(&((MeshRound *)round)->arena);
}

MeshRound *round_run(const Meshing *meshing, const Solution *latest) {
    const Fem *fem = meshing->fem;
    const Request *request = &fem->request->request;
    MeshRound *round = ARENA_NEW(fem->arena, MeshRound, 1);
    if (!round || !arena_defer(fem->arena, round_release, round))
        return NULL;
    *round = (MeshRound){.meshing = meshing, .latest = latest, .seconds = monitor_now()};
    round->ladder = (Ladder){
        {steps_knob(fem), one_step_knob(round_mesh_ratio(fem))}, KNOB_COUNT, round, solve_trial};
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
                                 .patience = 0.3,
                                 .monitor = meshing->monitor};
    verify_run(&round->arena, &verification, &round->verified);
    round->seconds = monitor_now() - round->seconds;
    return round;
}
