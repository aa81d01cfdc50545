/* The errors of a check's runs against formulas, or against our own solution at their points. */
#include "api/check.h"

#include "api/json_edit.h"
#include "api/levels.h"
#include "api/subjob.h"
#include "solvers/expr/kernel.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_REFERENCE_POINTS = 1 << 24 };

/* The reference is solved to this share of the smallest error, within these bounds. */
static const double REFERENCE_SHARE = 1e-4, LOOSEST = 1e-7, TIGHTEST = 1e-13;

static const TableColumn *column_named(const Rows *rows, const char *name) {
    for (size_t c = 0; c < rows->column_count; c++)
        if (strcmp(rows->columns[c].name, name) == 0)
            return &rows->columns[c];
    return NULL;
}

static bool require_column(const CheckRun *run, const char *name, bool present, Fault *fault) {
    if (present)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, run->field.pointer, "this run has no column \"%s\"", name);
    return fault_hint(fault, "name the columns as the coordinates and the unknowns; case counts");
}

static bool require_positions(const Check *check, const CheckRun *run, unsigned axes,
                              Fault *fault) {
    for (int a = 0; a < AXIS_COUNT; a++)
        if ((axes & 1U << a) &&
            !require_column(run, check->coordinates[a],
                            run->rows.at[a] || (a == AXIS_TIME && !isnan(check->end)), fault))
            return false;
    return true;
}

bool check_read_exact(Check *check, Fault *fault) {
    Task *task = check->task;
    check->formulas = ARENA_NEW(task->spec.arena, ExprParts, check->exact.count);
    if (!check->formulas)
        return fault_no_memory(fault);
    if (!check->has_data && check->exact.count != 1)
        return fault_at(fault, FAULT_BAD_VALUE, "/exact",
                        "runs that are values take one exact value");
    for (size_t i = 0; i < check->exact.count; i++) {
        const Formula *formula = &check->exact.items[i];
        const Expr *e =
            scope_read(task->scope, formula, check->has_data ? READ_DATA : READ_CONSTANT, fault);
        if (!e || !expr_split_complex(check->pool, expr_expand(check->pool, e), &check->formulas[i],
                                      fault))
            return false;
        if (check->has_data && !formula->name)
            return fault_at(fault, FAULT_BAD_VALUE, formula->pointer,
                            "exact must name its column, as in {\"u\": \"sin(x)\"}");
        for (size_t k = 0; check->has_data && k < check->run_count; k++) {
            const CheckRun *run = &check->runs[k];
            if (!require_column(run, formula->name, column_named(&run->rows, formula->name),
                                fault) ||
                !require_positions(check, run, e->uses, fault))
                return false;
        }
    }
    return expr_pool_check(check->pool, fault);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Every position that some run has along an axis, once. */
static TableAxis gather_positions(const Check *check, int axis) {
    size_t total = 0;
    for (size_t k = 0; k < check->run_count; k++)
        total += check->runs[k].rows.count;
    double *at = ARENA_NEW(check->task->spec.arena, double, total);
    size_t count = 0;
    for (size_t k = 0; at && k < check->run_count; k++) {
        const Rows *rows = &check->runs[k].rows;
        for (size_t i = 0; i < rows->count; i++)
            at[count++] = rows->at[axis] ? rows->at[axis][i] : check->end;
    }
    if (count)
        qsort(at, count, sizeof *at, ascending);
    TableAxis distinct = {check->coordinates[axis], at, 0};
    for (size_t i = 0; i < count; i++)
        if (i == 0 || at[i] != at[distinct.count - 1])
            at[distinct.count++] = at[i];
    return distinct;
}

static bool ask_for_positions(Check *check, Fault *fault) {
    Arena *arena = check->task->spec.arena;
    const cJSON *output = NULL;
    size_t points = 1;
    for (int a = 0; a < AXIS_COUNT; a++) {
        TableAxis axis =
            check->coordinates[a] ? gather_positions(check, a) : (TableAxis){.count = 1};
        points = size_product(points, axis.count);
        output = axis.name
                     ? json_with(arena, output, axis.name, json_numbers(arena, axis.at, axis.count))
                     : output;
    }
    check->reference = json_with(arena, check->reference, "output", output);
    if (points <= MOST_REFERENCE_POINTS)
        return true;
    fault_at(fault, FAULT_TOO_LARGE, "/runs",
             "the reference would be needed on a grid of %zu points, and the most is %d", points,
             MOST_REFERENCE_POINTS);
    return fault_hint(fault, "send a sample of the points, or use \"manufactured\"");
}

static bool holds_unknown(const Problem *problem, const Rows *rows) {
    for (size_t u = 0; u < problem->unknown_count; u++)
        if (column_named(rows, problem->unknowns[u].name))
            return true;
    return false;
}

/* What is compared with the reference is what the coarsest run has of the unknowns. */
bool check_read_reference(Check *check, Fault *fault) {
    const Problem *problem = check->task->problem;
    if (!check->has_data) {
        if (field_length(field_member(check->task->spec, "report")) == 1)
            return true;
        fault_at(fault, FAULT_BAD_VALUE, "/report",
                 "runs that are values need one report, which says what the value is");
        return fault_hint(fault, "write, for example, \"report\": {\"value\": \"max(%s)\"}",
                          problem->unknowns[0].name);
    }
    unsigned axes = 0;
    for (int a = 0; a < AXIS_COUNT; a++)
        axes |= check->coordinates[a] ? 1U << a : 0;
    for (size_t k = 0; k < check->run_count; k++) {
        const CheckRun *run = &check->runs[k];
        if (!require_positions(check, run, axes, fault) ||
            !require_column(run, problem->unknowns[0].name, holds_unknown(problem, &run->rows),
                            fault))
            return false;
        for (size_t u = 0; u < problem->unknown_count; u++) {
            const char *name = problem->unknowns[u].name;
            if (!require_column(run, name,
                                column_named(&run->rows, name) ||
                                    !column_named(&check->runs[0].rows, name),
                                fault))
                return false;
        }
    }
    return ask_for_positions(check, fault) &&
           (subjob_read(check->task, &KIND_SOLVE, check->reference, &(Task){0}, fault) ||
            (strncmp(fault->pointer, "/output", 7) == 0 && fault_locate(fault, "/runs", 0)));
}

static bool sample_formula(const Check *check, ExprParts formula, const Rows *rows, Arena *arena,
                           double *const truth[2], Fault *fault) {
    const Expr *inputs[AXIS_COUNT];
    const double *arrays[AXIS_COUNT];
    size_t count = 0;
    for (int a = 0; a < AXIS_COUNT; a++)
        if (rows->at[a]) {
            inputs[count] = expr_coordinate(check->pool, a);
            arrays[count++] = rows->at[a];
        }
    const Expr *time = expr_coordinate(check->pool, AXIS_TIME);
    Kernel *kernel =
        kernel_compile(arena, check->pool, (ExprList){(const Expr *[]){formula.re, formula.im}, 2},
                       (ExprList){inputs, count}, (ExprList){&time, !rows->at[AXIS_TIME]}, fault);
    if (kernel)
        kernel_run(kernel, rows->count, arrays, &check->end, truth);
    return kernel;
}

/* After a stop, the reference lacks the later times. */
static void sample_reference(const Check *check, const Answer *reference, const Array *array,
                             const Rows *rows, double *const truth[2]) {
    for (size_t i = 0; i < rows->count; i++) {
        size_t entry = 0;
        bool found = true;
        for (int a = AXIS_TIME, place = 0; place < (int)array->rank; a = (a + 1) % AXIS_COUNT) {
            if (!check->coordinates[a])
                continue;
            TableAxis axis = {.at = level_array(reference, array->axes[place])->data,
                              .count = array->shape[place]};
            place++;
            double x = rows->at[a] ? rows->at[a][i] : check->end;
            size_t index = table_locate(&axis, x);
            found &=
                axis.count && fabs(axis.at[index] - x) <=
                                  1e-9 * (fabs(x) + fabs(axis.at[axis.count - 1] - axis.at[0]));
            entry = entry * axis.count + index;
        }
        truth[0][i] = found ? array->data[entry << array->is_complex] : NAN;
        truth[1][i] = found && array->is_complex ? array->data[2 * entry + 1] : 0;
    }
}

typedef struct {
    const char *name;
    const ExprParts *formula; /* or else: */
    const Answer *reference;
} Truth;

static bool measure_run(const Check *check, Truth truth, const CheckRun *run, double *miss,
                        double *size, Fault *fault) {
    Arena scratch = {0};
    const Rows *rows = &run->rows;
    const TableColumn *column = column_named(rows, truth.name);
    double *const values[] = {ARENA_NEW(&scratch, double, rows->count),
                              ARENA_NEW(&scratch, double, rows->count)};
    bool done = !scratch.failed || fault_no_memory(fault);
    if (done && truth.formula)
        done = sample_formula(check, *truth.formula, rows, &scratch, values, fault);
    else if (done)
        sample_reference(check, truth.reference, level_array(truth.reference, truth.name), rows,
                         values);
    for (size_t i = 0; done && i < rows->count; i++) {
        double magnitude = hypot(values[0][i], values[1][i]);
        done = isfinite(magnitude) ||
               fault_at(fault, FAULT_OUT_OF_RANGE, run->field.pointer,
                        "the true %s has no finite value at point %zu of this run, counting from 0",
                        truth.name, i);
        *size = fmax(*size, magnitude);
        *miss = fmax(*miss, hypot(column->re[i] - values[0][i],
                                  (column->im ? column->im[i] : 0) - values[1][i]));
    }
    arena_release(&scratch);
    return done;
}

/* All runs share one scale, or the scale would change the order. */
static bool measure_column(const Check *check, Truth truth, Series *series, Fault *fault) {
    double misses[STUDY_MOST_LEVELS] = {0};
    double size = 0;
    for (size_t k = 0; k < check->run_count; k++)
        if (!measure_run(check, truth, &check->runs[k], &misses[k], &size, fault))
            return false;
    for (size_t k = 0; k < check->run_count; k++)
        series->errors[k] = fmax(series->errors[k], misses[k] / (size > 0 ? size : 1));
    return true;
}

static double measure_values(const Check *check, double re, double im, Series *series) {
    double size = hypot(re, im) > 0 ? hypot(re, im) : 1;
    for (size_t k = 0; k < check->run_count; k++)
        series->errors[k] = hypot(check->runs[k].value - re, im) / size;
    return size;
}

static bool against_exact(const Check *check, Series *series, Fault *fault) {
    const double origin[AXIS_COUNT] = {0};
    if (!check->has_data)
        measure_values(check, expr_value(check->pool, check->formulas->re, origin),
                       expr_value(check->pool, check->formulas->im, origin), series);
    for (size_t i = 0; check->has_data && i < check->exact.count; i++)
        if (!measure_column(check, (Truth){check->exact.items[i].name, &check->formulas[i], NULL},
                            series, fault))
            return false;
    return true;
}

/* Returns, as the noise, how far the reference itself may be off. */
static bool against_reference(const Check *check, const Answer *reference, Series *series,
                              Fault *fault) {
    const Problem *problem = check->task->problem;
    double noise = reference->estimate;
    memset(series->errors, 0, sizeof series->errors);
    if (!check->has_data) {
        const Value *value =
            level_value(reference, field_member(check->task->spec, "report").json->child->string);
        noise =
            value->estimate / measure_values(check, *value->re, value->im ? *value->im : 0, series);
    }
    for (size_t u = 0; check->has_data && u < problem->unknown_count; u++)
        if (column_named(&check->runs[0].rows, problem->unknowns[u].name) &&
            !measure_column(check, (Truth){problem->unknowns[u].name, NULL, reference}, series,
                            fault))
            return false;
    for (size_t k = 0; k < check->run_count; k++)
        series->noise[k] = isnan(noise) ? INFINITY : noise;
    return true;
}

bool check_against_truth(Check *check, const Monitor *monitor, Series *series, Answer *answer,
                         Fault *fault) {
    Arena *arena = check->task->spec.arena;
    if (check->exact.count)
        return against_exact(check, series, fault);
    for (double tolerance = LOOSEST, wanted = 0; wanted < tolerance / 2;) {
        Subjob reference;
        tolerance = wanted > 0 ? wanted : tolerance;
        if (!subjob_solve(
                check->task, &KIND_SOLVE,
                json_with(arena, check->reference, "tolerance", json_number(arena, tolerance)),
                monitor, arena, &reference, fault) ||
            !against_reference(check, &reference.answer, series, fault))
            return false;
        *answer = reference.answer;
        wanted = answer->met ? fmax(pow(10, floor(log10(REFERENCE_SHARE *
                                                        series->errors[check->run_count - 1]))),
                                    TIGHTEST)
                             : tolerance;
    }
    return true;
}
