#include "api/spec_samples.h"

#include "api/data.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    Task *task;
    SamplesOptions options;
    Samples *samples;
    Interval domain[AXIS_COUNT];
    size_t rank; /* of the domain; 0 while there is none */
    Table table; /* whose axes have no names if the data have no positions */
} Reader;

static const char *position_name(const Reader *reader, const char *coordinate) {
    return reader->options.of_modes ? arena_format(reader->task->spec.arena, "%s_mode", coordinate)
                                    : coordinate;
}

/* Values with no positions stand at the nodes. */
static bool take_bare(Field field, const Dataset *given, Table *table, Fault *fault) {
    const Column *first = given->columns;
    TableColumn *columns = ARENA_NEW(field.arena, TableColumn, given->count);
    if (!columns)
        return fault_no_memory(fault);
    if (given->count == 0 || first->rank == 0 || first->rank > AXIS_SPACE_COUNT)
        return field_refuse(field, "one or more lists of values, nested at most three deep", fault);
    *table = (Table){first->rank, .size = first->size, columns, given->count};
    for (size_t a = 0; a < first->rank; a++)
        table->axes[a].count = first->shape[a];
    for (size_t i = 0; i < given->count; i++) {
        const Column *column = &given->columns[i];
        if (column->rank != first->rank ||
            memcmp(column->shape, first->shape, first->rank * sizeof(size_t)) != 0)
            return fault_at(fault, FAULT_BAD_VALUE, field.pointer, "%s and %s differ in shape",
                            first->name, column->name);
        columns[i] = (TableColumn){column->name, column->re, column->im};
    }
    return true;
}

static bool read_table(Reader *reader, Field field, Fault *fault) {
    const char *const *coordinates = data_coordinates(reader->task->spec);
    const char *positions[TABLE_MAX_RANK + 1] = {0};
    Dataset given;
    if (!coordinates || !data_read_columns(reader->task, field, &given, fault))
        return false;
    size_t placed = 0;
    for (size_t a = 0; coordinates[a]; a++) {
        positions[a] = position_name(reader, coordinates[a]);
        for (size_t i = 0; positions[a] && i < given.count; i++)
            placed += strcmp(given.columns[i].name, positions[a]) == 0;
    }
    /* A table of x and y alone can only mean y(x). */
    if (placed == given.count && placed > 1 && !reader->rank) {
        positions[0] = given.columns[0].name;
        positions[1] = NULL;
    }
    if (!(placed ? data_arrange(field, &given, positions, &reader->table, fault)
                 : take_bare(field, &given, &reader->table, fault)))
        return false;
    if (reader->rank && reader->table.rank != reader->rank)
        return fault_at(fault, FAULT_BAD_VALUE, field.pointer,
                        "the data have %zu axes, and the domain has %zu", reader->table.rank,
                        reader->rank);
    return reader->table.rank <= AXIS_SPACE_COUNT ||
           field_refuse(field, "of at most three axes", fault);
}

/* The ends are NaN where the data do not give them. */
static void name_domain(Reader *reader) {
    static const char *const NAMES[] = {"x", "y", "z"};
    for (; reader->rank < reader->table.rank && reader->rank < AXIS_SPACE_COUNT; reader->rank++) {
        const TableAxis *axis = &reader->table.axes[reader->rank];
        bool spans = axis->name && !reader->options.of_modes;
        const char *name = axis->name ? arena_format(reader->task->spec.arena, "%.1s", axis->name)
                                      : NAMES[reader->rank];
        reader->domain[reader->rank] =
            (Interval){name ? name : "x",
                       "/data",
                       .from = {.number = spans ? axis->at[0] : NAN, .pointer = "/data"},
                       {.number = spans ? axis->at[axis->count - 1] : NAN, .pointer = "/data"}};
    }
}

/* A period that the data imply goes one mean spacing beyond them. */
static bool settle_domain(Reader *reader, bool implied, Fault *fault) {
    Field spec = reader->task->spec;
    if (implied && !spec_read_periodic(spec, reader->domain, reader->rank, fault))
        return false;
    for (size_t a = 0; a < reader->rank; a++) {
        Interval *interval = &reader->domain[a];
        if (reader->options.adjust && !reader->options.adjust(spec, interval, fault))
            return false;
        if (implied && isnan(interval->from.number))
            return field_require(field_member(spec, "domain"), "\"domain\": {\"x\": [0, 1]}",
                                 fault);
        if (implied && interval->periodic && reader->table.axes[a].at && !reader->options.of_modes)
            interval->to.number += (interval->to.number - interval->from.number) /
                                   fmax((double)reader->table.axes[a].count - 1, 1);
    }
    return true;
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const Source *)a)->formula.name, ((const Source *)b)->formula.name);
}

static bool list_sources(Reader *reader, Fault *fault) {
    Field spec = reader->task->spec;
    Samples *samples = reader->samples;
    FormulaList fields;
    if (!field_read_named(field_member(spec, "fields"), &fields, fault))
        return false;
    samples->sources = ARENA_NEW(spec.arena, Source, fields.count + reader->table.column_count);
    if (!samples->sources)
        return fault_no_memory(fault);
    for (size_t i = 0; i < fields.count; i++)
        samples->sources[samples->count++] = (Source){.formula = fields.items[i]};
    for (size_t i = 0; i < reader->table.column_count; i++) {
        const TableColumn *column = &reader->table.columns[i];
        samples->sources[samples->count++] =
            (Source){{column->name, .pointer = "/data"}, column->re, column->im};
    }
    qsort(samples->sources, samples->count, sizeof(Source), by_name);
    for (size_t a = 0; a < reader->table.rank; a++) {
        samples->data_counts[a] = reader->table.axes[a].count;
        samples->data_at[a] = reader->table.axes[a].at;
    }
    if (samples->count > 0)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, "/fields", "there is no function to work on");
    return fault_hint(fault, "write \"fields\": {\"f\": \"sin(x)\"}, or give \"data\"");
}

/* x_mode is a parameter that stands for the coordinate. */
static bool read_parameters(const Reader *reader, FormulaList *parameters, Fault *fault) {
    Field spec = reader->task->spec;
    if (!field_read_named(field_member(spec, "parameters"), parameters, fault))
        return false;
    if (!reader->options.of_modes)
        return true;
    Formula *all = ARENA_NEW(spec.arena, Formula, parameters->count + reader->rank);
    for (size_t i = 0; all && i < parameters->count; i++)
        all[i] = parameters->items[i];
    for (size_t a = 0; all && a < reader->rank; a++)
        all[parameters->count++] = (Formula){position_name(reader, reader->domain[a].name),
                                             reader->domain[a].name, .pointer = "/domain"};
    parameters->items = all;
    return !spec.arena->failed || fault_no_memory(fault);
}

bool spec_read_samples(Task *task, SamplesOptions options, Samples *samples, Fault *fault) {
    Field spec = task->spec;
    Field data = field_member(spec, "data");
    Reader reader = {task, options, .samples = samples};
    Statement statement = {.declarations = {.longest_formula = task->limits->formula_bytes,
                                            .deepest_formula = task->limits->formula_depth}};
    bool implied = data.json && !field_member(spec, "domain").json;
    if (!implied &&
        !(field_require(field_member(spec, "domain"), "\"domain\": {\"x\": [0, 1]}", fault) &&
          spec_read_domain(spec, &statement, fault)))
        return false;
    for (; reader.rank < statement.domain_count; reader.rank++)
        reader.domain[reader.rank] = statement.domain[reader.rank];
    if (data.json && !read_table(&reader, data, fault))
        return false;
    name_domain(&reader);
    statement.domain = reader.domain;
    statement.domain_count = reader.rank;
    if (!settle_domain(&reader, implied, fault) || !list_sources(&reader, fault) ||
        !read_parameters(&reader, &statement.declarations.parameters, fault) ||
        !spec_read_jacobian(field_member(spec, "method"), &statement.declarations.jacobian,
                            fault) ||
        !samples_declare(samples, spec.arena, statement, options.computed, fault))
        return false;
    task->scope = samples->problem.scope;
    task->problem = &samples->problem;
    return true;
}
