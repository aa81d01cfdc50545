#include "solvers/evolve/run.h"

#include "solvers/analysis/watch.h"
#include "solvers/evolve/conserve.h"
#include "solvers/evolve/drift.h"
#include "solvers/evolve/places.h"
#include "solvers/evolve/report.h"
#include "solvers/laws/volumes.h"
#include "solvers/linalg/vector.h"
#include "solvers/space/pointwise.h"

#include <string.h>

typedef struct {
    Run *run;
    Arena scratch; /* what the run has no need of once it is solved */
    Box box;       /* the run's, allocating there */
    const Scheme *scheme;
    Discrete discrete;
    Watch *watch; /* for fixed steps only */
    Drift drift;  /* for exact steps only */
    double *state;
    double *watched; /* each variable at one node */
    ReportTracker *tracker;
    Fault decoding;
} Solve;

bool run_initial_values(const Problem *problem, const Box *box, double *values, Fault *fault) {
    Lattice lattice = box_lattice(box, (Sites){0});
    bool joined = !tensor_is_identity(&box->join);
    double *unjoined = joined ? ARENA_NEW(box->arena, double, box->points) : NULL;
    if (joined && !unjoined)
        return fault_no_memory(fault);
    for (size_t v = 0; v < problem->variable_count; v++, values += box->points) {
        const Expr *initial = problem->variables[v].initial;
        initial = initial ? initial : expr_number(problem->pool, 0);
        if (!(box->dimensions && box->basis[0]->grid.space->cells
                  ? volumes_sample(problem->pool, initial, box, values, fault)
                  : pointwise_sample(problem->pool, initial, &lattice, 0,
                                     joined ? unjoined : values, fault)))
            return false;
        if (joined)
            box_apply(box, &box->join, unjoined, values);
    }
    return true;
}

static bool keep(Solve *solve, size_t station, double t, const double *state) {
    const Discrete *discrete = &solve->discrete;
    size_t size = solve->run->evolution->problem->variable_count * solve->run->box->points;
    double *snapshot = solve->run->snapshots + station * size;
    if (discrete->decode)
        return discrete->decode(discrete->system.context, t, state, snapshot, &solve->decoding);
    return memcpy(snapshot, state, size * sizeof *state);
}

static bool output(void *context, size_t station, const double *state) {
    Solve *solve = context;
    bool kept = keep(solve, station, solve->run->evolution->stations.time[station], state);
    solve->run->reached = station + kept;
    if (solve->drift.system)
        drift_observe(&solve->drift, solve->run->evolution->stations.time[station], state);
    return kept;
}

static bool observe(void *context, double from, double to, StepView *view) {
    Solve *solve = context;
    if (report_is_tracking(solve->tracker))
        report_track(solve->tracker, from, to, view);
    if (solve->watch && watch_is_due(solve->watch, solve->run->work.steps))
        watch_look(solve->watch, solve->run->work.steps, to, step_view_state(view, to));
    return true;
}

static double pace(void *context, double t, const double *state) {
    const Discrete *discrete = &((Solve *)context)->discrete;
    return discrete->pace(discrete->pacer, t, state);
}

/* A field is watched at one node. Where it is far from uniform, some node is always in a pulse and
 * the steps feel it. */
static void functions(void *context, double t, const double *state, double *out) {
    Solve *solve = context;
    const Evolution *evolution = solve->run->evolution;
    size_t points = solve->run->box->points;
    for (size_t v = 0; points > 1 && v < evolution->problem->variable_count; v++)
        solve->watched[v] = state[v * points + points * 38 / 100];
    scalar_kernel_run(evolution->events.functions, t, points > 1 ? solve->watched : state, out);
}

/* Within a step, a stepper that splits has no cheap view, and a shock crosses every switch at once.
 */
static bool watches(const Solve *solve) {
    const Run *run = solve->run;
    bool cheap = !solve->discrete.decode && !(run->time.stepper && run->time.stepper->splits) &&
                 !run->evolution->jump;
    return run->evolution->events.functions && (run->box->dimensions == 0 || cheap);
}

static bool on_event(void *context, size_t event, double t, double *state) {
    Run *run = ((Solve *)context)->run;
    places_add(run->arena, &run->crossings[event], t);
    events_apply(&run->evolution->events, event, t, state);
    return !run->arena->failed;
}

static bool discretise(Solve *solve, Levels levels, Fault *fault) {
    Run *run = solve->run;
    const Plan *plan = run->plan;
    const Problem *problem = run->evolution->problem;
    Grid grids[AXIS_SPACE_COUNT] = {{0}};
    plan_grids(plan, levels, grids);
    bool chosen = pins_count_grids(plan->pins) < problem->dimensions;
    run->box = !chosen || plan_has_room(plan, grids) ? box_new(run->arena, problem, grids) : NULL;
    if (!run->box) {
        fault_no_memory(fault);
        return false;
    }
    solve->box = *run->box;
    solve->box.arena = &solve->scratch;
    solve->discrete = run->evolution->ordinary;
    if (problem->dimensions == 0 && !plan_splits_at_nodes(plan))
        return true;
    const Scheme *scheme = solve->scheme = conserve_scheme(plan, run->arena, grids, fault);
    if (!scheme ||
        (problem->dimensions > 0 &&
         !(plan->modal ? discrete_modal(&solve->box, scheme, &solve->discrete, fault)
                       : conserve_discretise(plan, &solve->box, scheme, &solve->discrete, fault))))
        return false;
    return !plan_splits_at_nodes(plan) ||
           discrete_add_linear_part(&solve->box, scheme, plan->time.stepper, &solve->discrete,
                                    fault);
}

static bool allocate(Solve *solve, Fault *fault) {
    Run *run = solve->run;
    const Evolution *evolution = run->evolution;
    size_t size = size_product(evolution->problem->variable_count, run->box->points);
    solve->state = ARENA_NEW(&solve->scratch, double, solve->discrete.system.size);
    if (run->plan->time.stepper && run->plan->time.stepper->exact)
        solve->drift =
            drift_new(&solve->scratch, &solve->discrete.system, evolution->stations.time[0]);
    run->snapshots = ARENA_NEW(run->arena, double, size_product(evolution->stations.count, size));
    run->work.peaks = ARENA_NEW(run->arena, double, solve->discrete.system.group_count);
    solve->watched = ARENA_NEW(run->arena, double, evolution->problem->variable_count);
    run->scale = ARENA_NEW(run->arena, double, evolution->problem->unknown_count);
    run->crossings = ARENA_NEW(run->arena, Places, evolution->events.count);
    run->values = ARENA_NEW(run->arena, double, 2 * evolution->request->reports.count);
    return !(run->arena->failed || solve->scratch.failed) || fault_no_memory(fault);
}

static bool start(Solve *solve, Fault *fault) {
    Run *run = solve->run;
    const Discrete *discrete = &solve->discrete;
    double *values = discrete->encode ? run->snapshots : solve->state;
    if (!run_initial_values(run->evolution->problem, run->box, values, fault))
        return false;
    if (discrete->encode)
        discrete->encode(discrete->system.context, values, solve->state);
    /* A constraint overwrites its entry, so the formula need not be finite there. */
    for (size_t i = 0; discrete->system.algebraic && i < discrete->system.size; i++)
        if (discrete->system.algebraic[i] && !isfinite(solve->state[i]))
            solve->state[i] = 0;
    for (size_t e = 0; e < run->evolution->events.count; e++)
        run->crossings[e] = (Places){0};
    return true;
}

static bool choose_time(Solve *solve, Levels levels, Fault *fault) {
    const Plan *plan = solve->run->plan;
    bool by_count = plan->steps == STEPS_BY_COUNT;
    Watch *watch = (by_count || plan->time.dt > 0) && !plan_has_cells(plan)
                       ? watch_new(&solve->box, solve->scheme, &solve->discrete.system, &plan->time)
                       : NULL;
    solve->run->time = plan_time(
        plan, levels, watch && by_count ? watch_choose_step(watch, solve->state) : INFINITY);
    if (watch && !by_count) {
        solve->watch = watch;
        watch_look(watch, 0, solve->box.axes[AXIS_TIME].from, solve->state);
    }
    return !solve->scratch.failed || fault_no_memory(fault);
}

static bool integrate(Solve *solve, const Monitor *monitor, Fault *fault) {
    Run *run = solve->run;
    const Evolution *evolution = run->evolution;
    const Axis *time = &evolution->problem->axes[AXIS_TIME];
    TimeTask task = {.start = time->from,
                     .end = time->to,
                     .time_name = time->name,
                     .context = solve,
                     .outputs = {evolution->stations.time, evolution->stations.count},
                     .output = output,
                     .observe = solve->watch || report_is_tracking(solve->tracker) ? observe : NULL,
                     .events = evolution->events.rules,
                     .event_count = evolution->events.count,
                     .functions = watches(solve) ? functions : NULL,
                     .switch_count = watches(solve) ? evolution->events.switch_count : 0,
                     .on_event = on_event,
                     .monitor = monitor,
                     .pace = pace};
    /* A pinned step is taken as it is, wherever it falls. */
    if (run->plan->pins->time.dt == 0) {
        task.breaks = evolution->survey.breaks;
        task.waypoints = evolution->survey.waypoints;
    }
    run->finished =
        time_integrate(&solve->discrete.system, &run->time, &task, solve->state, &run->work, fault);
    if (run->finished && run->work.stopped) {
        run->reached = stations_find(&evolution->stations, run->work.reached);
        keep(solve, evolution->stations.count - 1, run->work.reached, solve->state);
    }
    if (!run->finished && solve->discrete.diagnose)
        solve->discrete.diagnose(solve->discrete.system.context, fault);
    if (solve->decoding.code != FAULT_NONE)
        *fault = solve->decoding;
    return run->finished;
}

static double largest_magnitude(const Run *run, size_t station, size_t variable) {
    const double *re = run_snapshot(run, station, variable);
    const double *im = run->evolution->problem->parts == 2 ? re + run->box->points : NULL;
    double largest = 0;
    for (size_t i = 0; i < run->box->points; i++) {
        double size = im ? hypot(re[i], im[i]) : fabs(re[i]);
        largest = size > largest ? size : largest;
    }
    return largest;
}

static void measure_scales(Run *run) {
    const Problem *problem = run->evolution->problem;
    for (size_t u = 0; u < problem->unknown_count; u++) {
        size_t variable = problem->unknowns[u].first;
        double scale = run->plan->modal ? 0 : run->work.peaks[variable / problem->parts];
        for (size_t s = 0; s < run->evolution->stations.count; s++)
            scale = run_has(run, s) ? fmax(scale, largest_magnitude(run, s, variable)) : scale;
        run->scale[u] = scale > 0 ? scale : 1;
    }
}

bool run_is_faint(const Run *run, size_t unknown) {
    const Problem *problem = run->evolution->problem;
    const Variable *variables = problem->variables + problem->unknowns[unknown].first;
    for (size_t v = 0; v < problem->unknowns[unknown].members * problem->parts; v++)
        if (variables[v].initial && !expr_is(variables[v].initial, 0))
            return false;
    return run->scale[unknown] < 1e-7 * vector_largest(run->scale, problem->unknown_count);
}

static double measure_tail(const Run *run, int axis) {
    const Problem *problem = run->evolution->problem;
    const Stations *stations = &run->evolution->stations;
    double largest = NAN;
    for (size_t s = 1; s < stations->count; s++)
        for (size_t i = 0; stations->counted[s] && i < problem->unknown_count * problem->parts;
             i++) {
            size_t u = i / problem->parts;
            const double *values =
                run_snapshot(run, s, problem->unknowns[u].first + i % problem->parts);
            if (!run_is_faint(run, u))
                largest = fmax(largest, box_tail(run->box, axis, values) / run->scale[u]);
        }
    return largest;
}

/* A reduction over time that holds another, or a point, needs the same solve once more. */
static bool solve_and_report(Solve *solve, Levels levels, const Monitor *monitor, Fault *fault) {
    if (!start(solve, fault) || !choose_time(solve, levels, fault))
        return false;
    solve->tracker = report_begin(solve->run, fault);
    bool again = true;
    while (solve->tracker && integrate(solve, monitor, fault) &&
           report_settle(solve->tracker, &again, fault)) {
        if (!again)
            return true;
        if (!start(solve, fault))
            break;
    }
    return false;
}

void run_solve(Trial *trial, const Monitor *monitor) {
    const Plan *plan = trial->ladder->plan;
    Solve solve = {.run = ARENA_NEW(&trial->arena, Run, 1)};
    Run *run = solve.run;
    if (!run) {
        fault_no_memory(&trial->fault);
        return;
    }
    *run = (Run){&trial->arena, plan, .evolution = plan->evolution};
    bool ready =
        discretise(&solve, trial->levels, &trial->fault) && allocate(&solve, &trial->fault);
    bool solved = ready && solve_and_report(&solve, trial->levels, monitor, &trial->fault);
    run->rounding = solved && solve.drift.system ? drift_error(&solve.drift, &run->work) : 0;
    run->instability = solve.watch ? watch_verdict(solve.watch, run->arena)
                       : ready && run->reached
                           ? conserve_instability(plan, &solve.discrete, run->snapshots, run->arena)
                           : NULL;
    arena_release(&solve.scratch);
    if (!ready)
        return;
    measure_scales(run);
    trial->solution = run;
    trial->points = run->box->dimensions ? box_distinct(run->box) : 0;
    trial->steps = run->work.steps;
    for (int a = 0; solved && a < run->box->dimensions; a++)
        if (!plan->grids[a].points && plan->grids[a].dealias != DEALIAS_TWO_THIRDS)
            trial->unresolved[a] = measure_tail(run, a);
}
