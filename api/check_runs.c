/* The runs of a check. */
#include "api/check.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_RUNS = 100 };

static int axis_named(const Check *check, const char *name) {
    for (int a = 0; a < AXIS_COUNT; a++)
        if (check->coordinates[a] && strcmp(check->coordinates[a], name) == 0)
            return a;
    return -1;
}

static bool arrange(const Check *check, CheckRun *run, Fault *fault) {
    const char *names[AXIS_COUNT + 1] = {0};
    for (int a = 0, count = 0; a < AXIS_COUNT; a++)
        if (check->coordinates[a])
            names[count++] = check->coordinates[a];
    return data_arrange(run->field, &run->dataset, names, &run->table, fault);
}

static bool rows_of_table(const Check *check, CheckRun *run, Fault *fault) {
    const Table *table = &run->table;
    Arena *arena = run->field.arena;
    run->rows = (Rows){
        table->size,
        .columns = arena_copy(arena, table->columns, table->column_count, sizeof(TableColumn)),
        .column_count = table->column_count};
    for (size_t a = 0, stride = table->size; a < table->rank; a++) {
        const TableAxis *axis = &table->axes[a];
        double *at = ARENA_NEW(arena, double, table->size);
        stride /= axis->count;
        for (size_t i = 0; at && i < table->size; i++)
            at[i] = axis->at[i / stride % axis->count];
        run->rows.at[axis_named(check, axis->name)] = at;
    }
    return !arena->failed || fault_no_memory(fault);
}

/* Columns of one length are points as they stand. Anything else must be a grid. */
static bool read_rows(const Check *check, CheckRun *run, Fault *fault) {
    const Dataset *dataset = &run->dataset;
    Rows rows = {dataset->columns[0].size,
                 .columns = ARENA_NEW(run->field.arena, TableColumn, dataset->count)};
    bool plain = rows.columns;
    for (size_t c = 0; plain && c < dataset->count; c++) {
        const Column *column = &dataset->columns[c];
        int axis = axis_named(check, column->name);
        plain = column->size == rows.count && (axis < 0 || !column->im);
        if (axis < 0)
            rows.columns[rows.column_count++] = (TableColumn){column->name, column->re, column->im};
        else
            rows.at[axis] = column->re;
    }
    run->rows = rows;
    return (plain && rows.column_count > 0 && rows.column_count < dataset->count) ||
           (arrange(check, run, fault) && rows_of_table(check, run, fault));
}

static bool read_run(Check *check, Field field, bool first, CheckRun *run, Fault *fault) {
    static const char *const KEYS[] = {"h", "value", "data", NULL};
    Field h = field_member(field, "h");
    Field value = field_member(field, "value");
    Field data = field_member(field, "data");
    if (!cJSON_IsObject(field.json))
        return field_refuse(field, "{\"h\", \"value\"} or {\"h\", \"data\"}", fault);
    if (!field_check_keys(field, KEYS, NULL, fault) || !field_require(h, "\"h\": 0.1", fault) ||
        !field_read_positive(h, check->task->scope, &run->h, fault))
        return false;
    if (!value.json == !data.json)
        return field_refuse(field, "a run with either \"value\" or \"data\"", fault);
    if (!first && check->has_data == !data.json)
        return field_refuse(field,
                            check->has_data ? "a run with \"data\", as the first is"
                                            : "a run with \"value\", as the first is",
                            fault);
    check->has_data = data.json;
    run->field = data.json ? data : value;
    return data.json ? data_read_columns(check->task, data, &run->dataset, fault)
                     : field_read_number(value, check->task->scope, &run->value, fault);
}

static int coarser_first(const void *a, const void *b) {
    double first = ((const CheckRun *)a)->h;
    double second = ((const CheckRun *)b)->h;
    return (first < second) - (first > second);
}

static bool are_alike(const Table *a, const Table *b) {
    bool alike = a->rank == b->rank && a->column_count == b->column_count;
    for (size_t i = 0; alike && i < a->rank; i++)
        alike = strcmp(a->axes[i].name, b->axes[i].name) == 0;
    for (size_t i = 0; alike && i < a->column_count; i++)
        alike = strcmp(a->columns[i].name, b->columns[i].name) == 0;
    return alike;
}

static bool lay_out(Check *check, size_t k, bool against_truth, Fault *fault) {
    CheckRun *run = &check->runs[k];
    if (k > 0 && run->h == run[-1].h)
        return fault_at(fault, FAULT_BAD_VALUE, run->field.pointer, "two runs have h = %g", run->h);
    if (!check->has_data)
        return true;
    if (against_truth)
        return read_rows(check, run, fault);
    return arrange(check, run, fault) &&
           (are_alike(&check->runs[0].table, &run->table) ||
            field_refuse(run->field, "a table with the same columns as the other runs", fault));
}

bool check_read_runs(Check *check, bool against_truth, Fault *fault) {
    Field field = field_member(check->task->spec, "runs");
    size_t fewest = against_truth ? 1 : 2;
    if (!field_require(field,
                       "\"runs\": [{\"h\": 0.2, \"value\": 1.04}, {\"h\": 0.1, \"value\": 1.01}]",
                       fault))
        return false;
    check->run_count = field_length(field);
    if (!cJSON_IsArray(field.json) || check->run_count < fewest || check->run_count > MOST_RUNS)
        return field_refuse(field,
                            against_truth ? "a list of 1 to 100 runs"
                                          : "a list of 2 to 100 runs, unless there is an exact "
                                            "solution or a problem to solve",
                            fault);
    check->runs = ARENA_NEW(field.arena, CheckRun, check->run_count);
    if (!check->runs)
        return fault_no_memory(fault);
    Field item = {0};
    for (size_t i = 0; field_next(field, &item, &i);)
        if (!read_run(check, item, i == 0, &check->runs[i], fault))
            return false;
    qsort(check->runs, check->run_count, sizeof(CheckRun), coarser_first);
    for (size_t k = 0; k < check->run_count; k++)
        if (!lay_out(check, k, against_truth, fault))
            return false;
    return true;
}
