/* kind: "characteristics". With `about`, the waves of a system at a state; with `conditions`, the
 * curves of one equation. */
#include "api/spec_waves.h"
#include "solvers/analysis/characteristics.h"
#include "solvers/evolve/stations.h"

#include <string.h>

enum { DEFAULT_TIMES = 101, DEFAULT_CURVES = 33, MOST_SAMPLES = 1 << 22 };

/* Everything is computed to both, and the difference is the estimate. */
static const double RTOL[] = {1e-9, 1e-12};

static const char *const FIELDS[] = {SPEC_STATEMENT_FIELDS, "about", "output", KIND_COMMON_FIELDS,
                                     NULL};

typedef struct {
    size_t size;
    double *matrix; /* NULL if no state is given */
    Problem problem;
    bool has_curves;
    Sampling feet, times;
} Characteristics;

static bool read_law(const Problem *problem, Law *law, Fault *fault) {
    const char *obstacle = problem->dimensions != 1 ? "it is not in one dimension of space and time"
                           : problem->parts > 1     ? "it is complex"
                                                    : law_obstacle(problem);
    if (!obstacle && !law_read(law, problem->arena, problem))
        return fault_no_memory(fault);
    if (!obstacle && !law->rest_differentiates)
        return expr_pool_check(problem->pool, fault);
    fault_at(fault, FAULT_BAD_VALUE, "/equations",
             "characteristics are those of u_t + A(u)*u_x = s, and the problem is not that: %s",
             obstacle ? obstacle
                      : "it has a higher derivative, or is not linear in the first ones");
    return fault_hint(fault, "leave out diffusion; write u_tt = u_xx as u_t = v_x and v_t = u_x");
}

static bool read_state(Task *task, Characteristics *work, Fault *fault) {
    Problem *problem = ARENA_NEW(task->spec.arena, Problem, 1);
    double point[AXIS_COUNT];
    Law law = {0};
    if (!problem)
        return fault_no_memory(fault);
    if (!spec_read_about(task, problem, point, fault) || !read_law(problem, &law, fault))
        return false;
    work->size = law.size;
    work->matrix = ARENA_NEW(problem->arena, double, law.size *law.size);
    return (work->matrix ? characteristics_matrix(&law, point, work->matrix, fault)
                         : fault_no_memory(fault)) &&
           task_declare_value(task, "speeds", true, "", fault) &&
           task_declare_value(task, "speeds_imag", true, "", fault) &&
           task_declare_value(task, "left_eigenvectors", true, "", fault) &&
           task_declare_value(task, "hyperbolic", false, "", fault);
}

static bool place_samples(const Problem *problem, int axis, size_t usual, Sampling *sampling,
                          Fault *fault) {
    sampling->count = sampling->count ? sampling->count : usual;
    if (sampling->count > MOST_SAMPLES)
        return fault_at(fault, FAULT_TOO_LARGE, sampling->pointer, "these are too many samples");
    sampling->at = sampling_positions(problem->arena, sampling, &problem->axes[axis], fault);
    return sampling->at;
}

static bool read_output(Field output, Characteristics *work, Fault *fault) {
    const Problem *problem = &work->problem;
    Request request = {0};
    if (!spec_read_output(output, problem, &request, fault))
        return false;
    work->feet = request.output[0];
    work->times = request.output[AXIS_TIME];
    if (!place_samples(problem, 0, DEFAULT_CURVES, &work->feet, fault) ||
        !place_samples(problem, AXIS_TIME, DEFAULT_TIMES, &work->times, fault))
        return false;
    const double *times = work->times.at;
    for (size_t i = 1; i < work->times.count; i++)
        if ((times[i] - times[i - 1]) * axis_length(&problem->axes[AXIS_TIME]) < 0)
            return fault_at(fault, FAULT_BAD_VALUE, work->times.pointer,
                            "the times must be in the order that they are met");
    return work->feet.count * work->times.count <= MOST_SAMPLES ||
           fault_at(fault, FAULT_TOO_LARGE, output.pointer, "the most samples in all is %d",
                    MOST_SAMPLES);
}

/* Curves need no conditions on the sides. Where those are too few, the sides are marked open, and
 * then forgotten. */
static bool build_problem(Arena *arena, Statement *statement, Problem *problem, Fault *fault) {
    if (problem_build(arena, statement, (FormulaList){0}, problem, fault))
        return true;
    FormulaList *conditions = &statement->declarations.conditions;
    Formula *more = ARENA_NEW(arena, Formula, conditions->count + 1);
    if (fault->code != FAULT_MISSING_CONDITION || problem->unknown_count != 1 || !more)
        return false;
    memcpy(more, conditions->items, conditions->count * sizeof *more);
    more[conditions->count] =
        (Formula){.text = arena_format(arena, "%s_n = 0 on boundary", problem->unknowns->name),
                  .pointer = "/conditions"};
    *fault = (Fault){0};
    *conditions = (FormulaList){more, conditions->count + 1};
    bool built = arena->failed ? fault_no_memory(fault)
                               : problem_build(arena, statement, (FormulaList){0}, problem, fault);
    problem->rule_count = 0;
    return built;
}

static bool read_curves(Task *task, Characteristics *work, Fault *fault) {
    Statement statement;
    Law law = {0};
    if (!spec_read_statement(task, &statement, fault))
        return false;
    if (!build_problem(task->spec.arena, &statement, &work->problem, fault) ||
        !read_law(&work->problem, &law, fault))
        return false;
    task->scope = work->problem.scope;
    if (!curves_exist(&law)) {
        fault_at(fault, FAULT_UNSUPPORTED, "/conditions",
                 "curves and a breaking time are found for one equation, not for a system");
        return fault_hint(fault, "give a state in \"about\" instead, for its speeds");
    }
    if (work->problem.variables->initial->uses & USES_NOISE)
        return fault_at(fault, FAULT_UNSUPPORTED, "/conditions", "curves cannot start from noise");
    return read_output(field_member(task->spec, "output"), work, fault) &&
           task_declare_value(task, "breaking_time", false, "", fault);
}

static bool read_characteristics(Task *task, Fault *fault) {
    Characteristics *work = task->work = ARENA_NEW(task->spec.arena, Characteristics, 1);
    Field output = field_member(task->spec, "output");
    if (!work)
        return fault_no_memory(fault);
    work->has_curves = field_member(task->spec, "conditions").json;
    if (output.json && !work->has_curves)
        return field_refuse(output, "left out: without conditions there are no curves", fault);
    bool has_state = field_member(task->spec, "about").json || !work->has_curves;
    return (!has_state || read_state(task, work, fault)) &&
           (!work->has_curves || read_curves(task, work, fault));
}

/* Relative to the largest of `fine`, where both have a value. */
static double distance(const double *coarse, const double *fine, size_t count) {
    double apart = 0, size = 0;
    for (size_t i = 0; i < count; i++) {
        apart = fmax(apart, fabs(coarse[i] - fine[i]));
        size = fmax(size, fabs(fine[i]));
    }
    return apart / (size > 0 ? size : 1);
}

static void list_curves(const Characteristics *work, const double *x, const double *u,
                        Sheet sheet) {
    const Problem *problem = &work->problem;
    const char *time = problem->axes[AXIS_TIME].name;
    const char *foot = arena_format(sheet.arena, "%s0", problem->axes->name);
    Array array = {"curves", false, 2, {work->times.count, work->feet.count}, {time, foot}, x};
    sheet_axis(sheet, time, work->times.at, work->times.count);
    sheet_axis(sheet, foot, work->feet.at, work->feet.count);
    sheet_array(sheet, array);
    array.name = problem->unknowns->name;
    array.data = u;
    sheet_array(sheet, array);
}

static bool add_curves(const Characteristics *work, Curves *curves, Sheet sheet, double *estimate,
                       Fault *fault) {
    size_t feet = work->feet.count, count = feet * work->times.count;
    double *x = ARENA_NEW(sheet.arena, double, 2 * count);
    double *u = ARENA_NEW(sheet.arena, double, 2 * count);
    if (sheet.arena->failed)
        return fault_no_memory(fault);
    for (size_t i = 0; i < 2 * feet; i++) {
        size_t first = i / feet * count + i % feet;
        if (!curves_follow(curves, work->feet.at[i % feet], work->times.at, work->times.count,
                           RTOL[i / feet], feet, x + first, u + first, fault))
            return false;
    }
    *estimate = fmax(*estimate, fmax(distance(x, x + count, count), distance(u, u + count, count)));
    list_curves(work, x + count, u + count, sheet);
    return true;
}

static bool add_breaking(const Characteristics *work, Curves *curves, Sheet sheet, double *estimate,
                         Fault *fault) {
    const Axis *axis = &work->problem.axes[AXIS_TIME];
    double times[2];
    for (int k = 0; k < 2; k++)
        if (!curves_breaking_time(curves, curves_horizon(curves), RTOL[k], &times[k], fault))
            return false;
    double elapsed = fabs(times[1] - axis->from);
    double error = fabs(times[0] - times[1]) + RTOL[0] * elapsed;
    sheet_number(sheet, "breaking_time", times[1], error);
    *estimate = fmax(*estimate, error / elapsed);
    if (elapsed < fabs(axis_length(axis)))
        answer_warn(sheet.answer, "discontinuous",
                    arena_format(sheet.arena,
                                 "curves cross from %s = %.6g on; the solution then has a shock, "
                                 "and the curves that have run into it no longer count",
                                 axis->name, times[1]));
    if (!curves_are_complete(curves))
        answer_warn(
            sheet.answer, "under_resolved",
            "some curves were not followed, so the wave may break sooner: the data have too "
            "many features, or a side gives no value");
    return true;
}

static bool run_characteristics(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    const Characteristics *work = task->work;
    Sheet sheet = {task->spec.arena, answer};
    double estimate =
        work->matrix ? characteristics_of_matrix(work->size, work->matrix, sheet) : RTOL[1];
    answer->tolerance = KIND_DEFAULT_TOLERANCE;
    if (isnan(estimate))
        return fault_set(fault, FAULT_NO_CONVERGENCE, "the eigenvalues were not found");
    if (!work->has_curves)
        return sheet_close(sheet, estimate, "a bound on the rounding of the eigenvalues", fault);
    Curves *curves = curves_new(&work->problem, work->problem.rule_count > 0, monitor, fault);
    return curves && add_curves(work, curves, sheet, &estimate, fault) &&
           add_breaking(work, curves, sheet, &estimate, fault) &&
           sheet_close(sheet, estimate, "against steps a thousand times less accurate", fault);
}

const Kind KIND_CHARACTERISTICS = {
    .name = "characteristics",
    .summary =
        "Wave speeds and Riemann variables of a system; curves and breaking time of a scalar",
    .fields = FIELDS,
    .read = read_characteristics,
    .solve = run_characteristics};
