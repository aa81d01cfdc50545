#include "solvers/evolve/run.h"

#include "solvers/evolve/places.h"
#include "solvers/evolve/report.h"
#include "solvers/space/pointwise.h"

#include <string.h>

typedef struct {
    Run *run;
    Discrete discrete;
    double *state;
    ReportTracker *tracker;
} Solve;

bool run_initial_values(const Problem *problem, const Basis *basis, double *values, Fault *fault) {
    size_t points = basis ? basis->count[SITE_NODES] : 1;
    for (size_t v = 0; v < problem->variable_count; v++) {
        const Expr *initial = problem->variables[v].initial;
        double *own = values + v * points;
        if (!initial)
            memset(own, 0, points * sizeof *own);
        else if (!basis)
            *own = expr_value(problem->pool, initial, (double[AXIS_COUNT]){0});
        else if (pointwise_sample(problem->pool, initial, basis->at[SITE_NODES], points, 0,
                                  axis_length(&basis->axis), own, fault))
            basis_join(basis, own);
        else
            return false;
    }
    /* A rule overwrites its node, so the formula need not be finite there. */
    for (size_t r = 0; r < problem->rule_count; r++)
        if (!isfinite(values[rule_entry(&problem->rules[r], points)]))
            values[rule_entry(&problem->rules[r], points)] = 0;
    return true;
}

static void keep(const Solve *solve, size_t station, const double *state) {
    const Discrete *discrete = &solve->discrete;
    size_t size = solve->run->evolution->problem->variable_count * solve->run->points;
    double *snapshot = solve->run->snapshots + station * size;
    if (discrete->decode)
        discrete->decode(discrete->system.context, state, snapshot);
    else
        memcpy(snapshot, state, size * sizeof *state);
}

static bool output(void *context, size_t station, const double *state) {
    Solve *solve = context;
    keep(solve, station, state);
    solve->run->reached = station + 1;
    return true;
}

static bool observe(void *context, double from, double to, StepView *view) {
    report_track(((Solve *)context)->tracker, from, to, view);
    return true;
}

static void functions(void *context, double t, const double *state, double *out) {
    scalar_kernel_run(((Solve *)context)->run->evolution->events.functions, t, state, out);
}

static bool on_event(void *context, size_t event, double t, double *state) {
    Run *run = ((Solve *)context)->run;
    places_add(run->arena, &run->crossings[event], t);
    events_apply(&run->evolution->events, event, t, state);
    return !run->arena->failed;
}

static bool discretise(Solve *solve, Levels levels, Fault *fault) {
    Run *run = solve->run;
    const Problem *problem = run->evolution->problem;
    solve->discrete = run->evolution->ordinary;
    if (problem->dimensions > 0) {
        Grid grid = plan_grid(run->plan, levels);
        run->basis = basis_new(run->arena, &problem->axes[0], &grid);
        if (!run->basis)
            return fault_no_memory(fault);
        if (!(run->plan->modal ? discrete_modal(run->basis, problem, run->plan->pins->dealias,
                                                &solve->discrete, fault)
                               : discrete_nodal(run->basis, problem, &solve->discrete, fault)))
            return false;
    }
    run->points = solve->discrete.points;
    return !plan_is_dense_exponential(run->plan) ||
           discrete_add_linear_part(run->arena, run->basis, problem, &solve->discrete, fault);
}

static bool allocate(Solve *solve, Fault *fault) {
    Run *run = solve->run;
    const Evolution *evolution = run->evolution;
    size_t size = size_product(evolution->problem->variable_count, run->points);
    solve->state = ARENA_NEW(run->arena, double, solve->discrete.system.size);
    run->snapshots = ARENA_NEW(run->arena, double, size_product(evolution->stations.count, size));
    run->work.peaks = ARENA_NEW(run->arena, double, solve->discrete.system.group_count);
    run->scale = ARENA_NEW(run->arena, double, evolution->problem->unknown_count);
    run->crossings = ARENA_NEW(run->arena, Places, evolution->events.count);
    run->values = ARENA_NEW(run->arena, double, 2 * evolution->request->reports.count);
    return !run->arena->failed || fault_no_memory(fault);
}

static bool start(Solve *solve, Fault *fault) {
    Run *run = solve->run;
    const Discrete *discrete = &solve->discrete;
    double *values = discrete->encode ? run->snapshots : solve->state;
    if (!run_initial_values(run->evolution->problem, run->basis, values, fault))
        return false;
    if (discrete->encode)
        discrete->encode(discrete->system.context, values, solve->state);
    for (size_t e = 0; e < run->evolution->events.count; e++)
        run->crossings[e] = (Places){0};
    return true;
}

static bool choose_time(Solve *solve, Levels levels, Fault *fault) {
    const Plan *plan = solve->run->plan;
    double radius = 0;
    if (plan->steps == STEPS_BY_COUNT && !plan->traits.implicit &&
        !plan->time.stepper->exponential &&
        !time_spectral_radius(&solve->discrete.system,
                              plan->evolution->problem->axes[AXIS_TIME].from, solve->state, &radius,
                              fault))
        return false;
    solve->run->time = plan_time(plan, levels, isfinite(radius) ? radius : 0);
    return true;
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
                     .observe = report_is_tracking(solve->tracker) ? observe : NULL,
                     .events = evolution->events.rules,
                     .event_count = evolution->events.count,
                     .functions = evolution->events.functions ? functions : NULL,
                     .switch_count = evolution->events.switch_count,
                     .on_event = on_event,
                     .monitor = monitor};
    /* A pinned step is taken as it is, wherever it falls. */
    if (run->plan->pins->time.dt == 0) {
        task.breaks = evolution->survey.breaks;
        task.waypoints = evolution->survey.waypoints;
    }
    run->finished =
        time_integrate(&solve->discrete.system, &run->time, &task, solve->state, &run->work, fault);
    if (run->finished && run->work.stopped) {
        run->reached = stations_find(&evolution->stations, run->work.reached);
        keep(solve, evolution->stations.count - 1, solve->state);
    }
    return run->finished;
}

static double largest_magnitude(const Run *run, size_t station, size_t variable) {
    const double *re = run_snapshot(run, station, variable);
    const double *im = run->evolution->problem->parts == 2 ? re + run->points : NULL;
    double largest = 0;
    for (size_t i = 0; i < run->points; i++) {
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

static double measure_tail(const Run *run) {
    const Problem *problem = run->evolution->problem;
    const Stations *stations = &run->evolution->stations;
    double largest = 0;
    for (size_t s = 1; s < stations->count; s++)
        for (size_t i = 0; stations->counted[s] && i < problem->unknown_count * problem->parts;
             i++) {
            size_t u = i / problem->parts;
            const double *values =
                run_snapshot(run, s, problem->unknowns[u].first + i % problem->parts);
            largest =
                fmax(largest, run->basis->grid.space->tail(run->basis, values) / run->scale[u]);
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
    if (!discretise(&solve, trial->levels, &trial->fault) || !allocate(&solve, &trial->fault))
        return;
    bool solved = solve_and_report(&solve, trial->levels, monitor, &trial->fault);
    measure_scales(run);
    trial->solution = run;
    trial->points = run->basis ? run->points - run->basis->joint_count : 0;
    trial->steps = run->work.steps;
    if (solved && run->basis && run->basis->grid.space->tail && !plan->grid.points &&
        plan->pins->dealias != DEALIAS_TWO_THIRDS)
        trial->unresolved[KNOB_SPACE] = measure_tail(run);
}
