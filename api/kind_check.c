/* kind: "check". */
#include "api/check.h"

#include "api/findings.h"
#include "api/json_edit.h"
#include "api/spec.h"
#include "api/subjob.h"
#include "solvers/space/sampled.h"

#include <string.h>

static const char *const FIELDS[] = {
    "runs", "exact",  "manufactured",        "tolerance",        "report", "guess",
    "free", "events", SPEC_STATEMENT_FIELDS, KIND_COMMON_FIELDS, NULL};
static const char *const PLANNED_FIELDS[] = {"mesh", NULL};

static bool read_problem(Check *check, Fault *fault) {
    static const char *const OWN[] = {"runs", "exact", "tolerance", KIND_COMMON_FIELDS, NULL};
    Task *task = check->task;
    Task solve;
    check->reference = json_without(task->spec.arena, task->spec.json, OWN);
    if (!subjob_read(task, &KIND_SOLVE, check->reference, &solve, fault))
        return false;
    task->problem = solve.problem;
    task->scope = solve.scope;
    check->pool = solve.problem->pool;
    for (int a = 0; a < AXIS_COUNT; a++)
        check->coordinates[a] = solve.problem->axes[a].name;
    check->end = check->coordinates[AXIS_TIME] ? solve.problem->axes[AXIS_TIME].to : NAN;
    return true;
}

static bool read_end(Check *check, Field interval, Fault *fault) {
    const double *ends = NULL;
    size_t count = 0;
    if (!interval.json)
        return true;
    if (!field_read_numbers(interval, check->task->scope, &ends, &count, fault))
        return false;
    check->end = ends[count - 1];
    return count == 2 || field_refuse(interval, "[from, to]", fault);
}

/* With no equations, the domain only names the coordinates and the last time. */
static bool read_names(Check *check, Fault *fault) {
    Task *task = check->task;
    Field domain = field_member(task->spec, "domain");
    Declarations *declared = ARENA_NEW(domain.arena, Declarations, 1);
    const char *const *names =
        field_check_object(domain, fault) ? data_coordinates(task->spec) : NULL;
    check->pool = expr_pool_new(domain.arena);
    if (domain.arena->failed || !names)
        return domain.arena->failed && fault_no_memory(fault);
    *declared = (Declarations){.longest_formula = task->limits->formula_bytes,
                               .deepest_formula = task->limits->formula_depth};
    for (int space = 0; *names; names++) {
        bool is_time = strcmp(*names, "t") == 0;
        if (!is_time && space == AXIS_SPACE_COUNT)
            return field_refuse(domain, "time and at most three more coordinates", fault);
        int axis = is_time ? AXIS_TIME : space++;
        /* A parameter hides a coordinate that nobody named. */
        if (!domain.json && field_member(field_member(task->spec, "parameters"), *names).json)
            continue;
        check->coordinates[axis] = *names;
        declared->coordinates[axis] = (Formula){.name = *names, .pointer = domain.pointer};
    }
    return field_read_named(field_member(task->spec, "parameters"), &declared->parameters, fault) &&
           (task->scope = scope_new(domain.arena, check->pool, declared, fault)) &&
           read_end(check, field_member(domain, "t"), fault);
}

static bool read_formulas(Field spec, FormulaList *exact, Fault *fault) {
    Field field = field_member(spec, "exact");
    if (!field.json || cJSON_IsObject(field.json))
        return field_read_named(field.json ? field : field_member(spec, "manufactured"), exact,
                                fault);
    Formula *one = ARENA_NEW(spec.arena, Formula, 1);
    if (!one)
        return fault_no_memory(fault);
    *exact = (FormulaList){one, 1};
    bool read = field_read_formula(field, one, fault);
    one->name = NULL;
    return read;
}

static bool read_check(Task *task, Fault *fault) {
    Field tolerance = field_member(task->spec, "tolerance");
    Check *check = task->work = ARENA_NEW(task->spec.arena, Check, 1);
    if (!check)
        return fault_no_memory(fault);
    *check = (Check){task, .tolerance = KIND_DEFAULT_TOLERANCE, .end = NAN};
    task->tolerance_counts = tolerance.json;
    if (!(field_member(task->spec, "equations").json ? read_problem : read_names)(check, fault) ||
        !read_formulas(task->spec, &check->exact, fault) ||
        !field_read_positive(tolerance, task->scope, &check->tolerance, fault) ||
        !check_read_runs(check, check->exact.count || check->reference, fault))
        return false;
    if (check->exact.count ? !check_read_exact(check, fault)
                           : check->reference && !check_read_reference(check, fault))
        return false;
    return findings_declare(task, "", fault) &&
           (check->has_data || (task_declare_value(task, "extrapolated", false, "", fault) &&
                                task_declare_value(task, "gci", false, "", fault)));
}

static Sampled view_column(const Table *table, size_t column) {
    Sampled sampled = {table->rank, .re = table->columns[column].re,
                       .im = table->columns[column].im, .step = 1};
    for (size_t a = 0; a < table->rank; a++)
        sampled.axes[a] =
            (SampledAxis){table->axes[a].at, table->axes[a].count, .space = &SPACE_FD6};
    return sampled;
}

static bool compare_tables(const Check *check, Series *series) {
    const Table *finest = &check->runs[check->run_count - 1].table;
    for (size_t c = 0; c < finest->column_count; c++) {
        Sampled reference = view_column(finest, c);
        double size = sampled_size(&reference);
        for (size_t k = 0; k + 1 < check->run_count; k++) {
            Sampled coarse = view_column(&check->runs[k].table, c);
            Sampled fine = view_column(&check->runs[k + 1].table, c);
            double apart = 0;
            if (!sampled_distance(&coarse, &fine, false, &apart))
                return false;
            apart /= size > 0 ? size : 1;
            series->errors[k] =
                isnan(series->errors[k]) || apart < series->errors[k] ? series->errors[k] : apart;
        }
    }
    return true;
}

/* Values that are compared with each other have signs, which tell more than their distances do. */
static Convergence judge_values(const Check *check, Series *series, Limit *limit) {
    double values[STUDY_MOST_LEVELS];
    size_t last = check->run_count - 1;
    for (size_t k = 0; k <= last; k++)
        values[k] = check->runs[k].value;
    *limit = last > 0 ? study_extrapolate(series, values, NULL) : (Limit){.re = NAN, .gci = NAN};
    for (size_t k = 0; series->between && k < last; k++)
        series->errors[k] =
            fabs(values[k + 1] - values[k]) / (values[last] != 0 ? fabs(values[last]) : 1);
    return series->between ? limit->convergence : study_judge(series);
}

static void state_accuracy(const Check *check, const Series *series, const Convergence *convergence,
                           Answer *answer) {
    Arena *arena = check->task->spec.arena;
    size_t last = check->run_count - 1;
    answer->tolerance = check->tolerance;
    answer->has_exact = check->exact.count;
    answer->true_error = answer->has_exact ? series->errors[last] : NAN;
    answer->estimate = series->between ? study_remainder(series, convergence)
                                       : series->errors[last] + series->noise[last];
    answer->met = answer->estimate <= answer->tolerance;
    answer->how =
        answer->has_exact ? "the finest run, against the exact solution"
        : series->between
            ? "the finest run, from the differences between runs"
            : arena_format(
                  arena, "the finest run, against a reference whose own error is estimated at %.2g",
                  series->noise[last]);
    if (!series->between && series->errors[last] < 10 * series->noise[last] &&
        series->noise[last] > 1e-10)
        answer_warn(answer, "under_resolved",
                    "the reference is not accurate enough to judge the finest runs");
}

static bool run_check(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    Arena *arena = task->spec.arena;
    Check *check = task->work;
    Series series = {check->run_count, .between = !check->exact.count && !check->reference,
                     .expected = NAN};
    Answer reference = answer_empty();
    for (size_t k = 0; k < check->run_count; k++)
        series.h[k] = check->runs[k].h;
    if (!series.between && !check_against_truth(check, monitor, &series, &reference, fault))
        return false;
    if (series.between && check->has_data && !compare_tables(check, &series))
        return fault_no_memory(fault);
    memcpy(answer->settings, reference.settings, sizeof answer->settings);
    answer->setting_count = reference.setting_count;
    answer->cut_short = reference.cut_short;
    answer->work = reference.work;
    Limit limit = {0};
    Convergence convergence =
        check->has_data ? study_judge(&series) : judge_values(check, &series, &limit);
    findings_add(arena, &series, &convergence, answer);
    if (!check->has_data) {
        findings_add_number(arena, "extrapolated", limit.re, answer);
        findings_add_number(arena, "gci", limit.gci, answer);
    }
    state_accuracy(check, &series, &convergence, answer);
    answer->reached = true;
    return !arena->failed || fault_no_memory(fault);
}

const Kind KIND_CHECK = {.name = "check",
                         .summary = "The order at which another program's results converge",
                         .fields = FIELDS,
                         .planned_fields = PLANNED_FIELDS,
                         .read = read_check,
                         .solve = run_check};
