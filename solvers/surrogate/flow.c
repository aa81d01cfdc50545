#include "solvers/surrogate/flow.h"

#include "solvers/expr/features.h"

#include <math.h>

enum { MOST_SWITCHES = 64 }; /* each costs a search in every step */

static const double ESCAPE = 1e3; /* radii of the box */

static bool check_has_flow(const Problem *problem, Fault *fault) {
    const char *time = problem->axes[AXIS_TIME].name;
    if (problem->dimensions > 0)
        return fault_at(fault, FAULT_UNSUPPORTED, "/domain",
                        "a surrogate is built for ordinary differential equations only");
    if (problem->parts > 1) {
        fault_at(fault, FAULT_UNSUPPORTED, "/equations",
                 "a surrogate is built for real equations only");
        return fault_hint(fault, "write the real and imaginary parts as unknowns of their own");
    }
    for (size_t v = 0; v < problem->variable_count; v++)
        if (problem->variables[v].equation->uses & USES_TIME) {
            fault_at(fault, FAULT_UNSUPPORTED, "/equations",
                     "the equations depend on %s itself, so no one map gives the next state from "
                     "the last",
                     time);
            return fault_hint(fault, "add an unknown clock with clock' = 1, and write it for %s",
                              time);
        }
    return true;
}

/* An algebraic variable's is only a guess. */
static double initial_value(const Problem *problem, size_t v) {
    const Expr *initial = problem->variables[v].initial;
    return initial ? expr_value(problem->pool, initial, (double[AXIS_COUNT]){0}) : 0;
}

bool flow_init(Flow *flow, const Problem *problem, Fault *fault) {
    if (!check_has_flow(problem, fault))
        return false;
    *flow = (Flow){.problem = problem,
                   .variable = ARENA_NEW(problem->arena, size_t, problem->variable_count),
                   .start = ARENA_NEW(problem->arena, double, problem->variable_count),
                   .variables = ARENA_NEW(problem->arena, double, problem->variable_count)};
    if (problem->arena->failed)
        return fault_no_memory(fault);
    for (size_t v = 0; v < problem->variable_count; v++)
        if (!problem->variables[v].algebraic) {
            flow->start[flow->size] = initial_value(problem, v);
            flow->variable[flow->size++] = v;
        }
    return true;
}

bool flow_compile(Flow *flow, Fault *fault) {
    const Problem *problem = flow->problem;
    Arena *arena = problem->arena;
    ExprList switches = features_switches(arena, problem->pool, problem_formulas(problem, arena));
    ExprList fields = problem_fields(problem, arena);
    if (arena->failed)
        return fault_no_memory(fault);
    if (switches.count > 0 && switches.count <= MOST_SWITCHES) {
        flow->switch_count = switches.count;
        flow->switches = scalar_kernel_compile(arena, problem->pool, switches, fields, fault);
        if (!flow->switches)
            return false;
    }
    return discrete_ordinary(arena, problem, &flow->discrete, fault);
}

typedef struct {
    const Flow *flow;
    Trajectory *trajectory;
} Following;

static bool keep(void *context, size_t index, const double *variables) {
    const Following *following = context;
    const Flow *flow = following->flow;
    for (size_t k = 0; k < flow->size; k++)
        following->trajectory->states[index * flow->size + k] = variables[flow->variable[k]];
    following->trajectory->reached = index + 1;
    return true;
}

/* The event of escape, if there is a box, and then the switches. */
static void watch(void *context, double t, const double *variables, double *out) {
    const Flow *flow = ((Following *)context)->flow;
    const Range *box = ((Following *)context)->trajectory->box;
    if (box) {
        *out = -ESCAPE * ESCAPE;
        for (size_t k = 0; k < flow->size; k++) {
            double offset = (variables[flow->variable[k]] - box[k].centre) / box[k].radius;
            *out += offset * offset;
        }
        out++;
    }
    if (flow->switches)
        scalar_kernel_run(flow->switches, t, variables, out);
}

static bool ignore_event(void *context, size_t event, double t,
                         double *variables) { // NOLINT(readability-non-const-parameter)
    (void)context, (void)event, (void)t, (void)variables;
    return true;
}

bool flow_follow(Flow *flow, Trajectory *trajectory, Fault *fault) {
    static const EventRule ESCAPES = {.name = "escape", .direction = 1, .stop = true};
    const Problem *problem = flow->problem;
    for (size_t v = 0; problem->constrained && v < problem->variable_count; v++)
        flow->variables[v] = initial_value(problem, v);
    for (size_t k = 0; k < flow->size; k++)
        flow->variables[flow->variable[k]] = trajectory->states[k];
    Times times = trajectory->times;
    TimeTask task = {.start = times.at[0],
                     .end = times.at[times.count - 1],
                     .time_name = problem->axes[AXIS_TIME].name,
                     .context = &(Following){flow, trajectory},
                     .outputs = times,
                     .output = keep,
                     .events = &ESCAPES,
                     .event_count = trajectory->box != NULL,
                     .switch_count = flow->switch_count,
                     .functions = watch,
                     .on_event = ignore_event,
                     .monitor = trajectory->monitor};
    TimeMethod method = {.rtol = trajectory->rtol, .peak_share = trajectory->peak_share};
    trajectory->reached = 0;
    return time_integrate(&flow->discrete.system, &method, &task, flow->variables,
                          &trajectory->work, fault);
}
