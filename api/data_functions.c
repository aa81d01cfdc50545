#include "api/data_functions.h"

#include "api/data.h"
#include "solvers/expr/tables.h"

#include <math.h>
#include <string.h>

/* By which positions may miss a period, and the values at its two ends each other. */
static const double POSITION_ROUNDING = 1e-5, VALUE_ROUNDING = 1e-9;

enum { MOST_TABLES = 32 };

typedef struct {
    const Task *task;
    Tables *tables;
    const char *const *coordinates;
    Scope *survey; /* of the spec without its data, in which some columns may pass for unknowns */
    FormulaList periodic;
    size_t room; /* for the splines, in bytes */
    Fault *fault;
} Builder;

/* NaN unless it is a constant or infinite. */
static double read_end(Scope *survey, Field end) {
    const char *text = cJSON_GetStringValue(end.json);
    double number = NAN;
    if (text && strcmp(text + (*text == '-' || *text == '+'), "inf") == 0)
        return *text == '-' ? -INFINITY : INFINITY;
    return field_read_number(end, survey, &number, &(Fault){0}) ? number : NAN;
}

static void read_spans(const Builder *builder) {
    Tables *tables = builder->tables;
    Field domain = field_member(builder->task->spec, "domain");
    for (const char *const *name = builder->coordinates; *name; name++) {
        Field interval = field_member(domain, *name);
        Span span = {*name, NAN, NAN};
        Field end = {0};
        for (size_t k = 0; field_next(interval, &end, &k) && k < 2;)
            *(k ? &span.to : &span.from) = read_end(builder->survey, end);
        tables->domain[tables->dimensions++] = span;
    }
}

static Scope *survey_names(const Builder *builder, Declarations declarations) {
    Arena *arena = builder->task->spec.arena;
    memset(declarations.coordinates, 0, sizeof declarations.coordinates);
    declarations.eigenvalue = (Formula){0};
    declarations.is_lenient = true;
    for (size_t k = 0; builder->coordinates[k]; k++)
        declarations.coordinates[k] = (Formula){builder->coordinates[k], .pointer = "/domain"};
    return scope_new(arena, expr_pool_new(arena), &declarations, builder->fault);
}

/* The coordinates; or, in a table that has none, an unknown. */
static const char *const *choose_positions(const Builder *builder, const Dataset *columns,
                                           const char *unknown[2]) {
    for (size_t c = 0; c < columns->count; c++) {
        const char *name = columns->columns[c].name;
        for (const char *const *coordinate = builder->coordinates; *coordinate; coordinate++)
            if (strcmp(*coordinate, name) == 0)
                return builder->coordinates;
        int index = scope_unknown_index(builder->survey, name);
        if (index >= 0 && (!*unknown || index < scope_unknown_index(builder->survey, *unknown)))
            *unknown = name;
    }
    return *unknown ? unknown : builder->coordinates;
}

static double period_of(const Builder *builder, const char *name) {
    bool is_periodic = false;
    for (size_t k = 0; k < builder->periodic.count; k++)
        is_periodic |= strcmp(builder->periodic.items[k].name, name) == 0;
    for (size_t k = 0; is_periodic && k < builder->tables->dimensions; k++)
        if (strcmp(builder->tables->domain[k].name, name) == 0)
            return builder->tables->domain[k].to - builder->tables->domain[k].from;
    return NAN;
}

static bool ends_agree(const Table *table, size_t axis, const double *values) {
    size_t count = table->axes[axis].count;
    size_t stride = 1;
    for (size_t a = axis + 1; a < table->rank; a++)
        stride *= table->axes[a].count;
    double size = 0;
    double gap = 0;
    for (size_t i = 0; i < table->size; i++) {
        size = fmax(size, fabs(values[i]));
        if (i / stride % count == 0)
            gap = fmax(gap, fabs(values[i + (count - 1) * stride] - values[i]));
    }
    return gap <= VALUE_ROUNDING * size;
}

/* Along a periodic coordinate, a table of one period wraps around: if its ends agree, or if it
 * leaves out no more than one step. */
static bool wrap_axis(const Builder *builder, const Table *table, size_t a, const double *values,
                      Spline *spline) {
    TableAxis *axis = &spline->axes[a];
    double period = period_of(builder, axis->name);
    double gap = period - (axis->at[axis->count - 1] - axis->at[0]);
    double step = 0;
    for (size_t i = 1; i < axis->count; i++)
        step = fmax(step, axis->at[i] - axis->at[i - 1]);
    bool is_closed = fabs(gap) <= fmin(POSITION_ROUNDING * period, step / 100);
    spline->periodic[a] = is_closed ? ends_agree(table, a, values) : gap > 0 && gap < 1.1 * step;
    if (!spline->periodic[a])
        return true;
    double *at = ARENA_NEW(builder->task->spec.arena, double, axis->count + 1);
    if (!at)
        return false;
    axis->at = memcpy(at, axis->at, axis->count * sizeof *at);
    axis->count += !is_closed;
    at[axis->count - 1] = at[0] + period;
    return true;
}

static const Spline *make_spline(Builder *builder, Field field, const Table *table,
                                 const char *name, const double *values) {
    Spline spline = {name, field.pointer, .rank = table->rank};
    bool made = true;
    for (size_t a = 0; a < table->rank; a++) {
        spline.axes[a] = table->axes[a];
        made &= wrap_axis(builder, table, a, values, &spline);
    }
    size_t bytes = size_product(spline_size(&spline), sizeof(double));
    if (bytes > builder->room) {
        fault_at(builder->fault, FAULT_TOO_LARGE, field.pointer,
                 "the splines of these data take over a quarter of the memory of one job");
        return NULL;
    }
    builder->room -= bytes;
    const Spline *kept = made && spline_fit(field.arena, &spline, table, values)
                             ? arena_copy(field.arena, &spline, 1, sizeof spline)
                             : NULL;
    if (!kept)
        fault_no_memory(builder->fault);
    return kept;
}

static bool add_function(Builder *builder, Field field, const Table *table,
                         const TableColumn *column) {
    Tables *tables = builder->tables;
    Tabulated made = {make_spline(builder, field, table, column->name, column->re), NULL};
    if (made.re && column->im)
        made.im = make_spline(builder, field, table, column->name, column->im);
    if (!made.re || (column->im && !made.im))
        return false;
    tables->functions = arena_extend(field.arena, tables->functions, tables->count, sizeof made);
    if (!tables->functions)
        return fault_no_memory(builder->fault);
    tables->functions[tables->count++] = made;
    return true;
}

static bool add_table(Builder *builder, Field field) {
    Dataset columns = {0};
    Table table;
    const char *unknown[2] = {NULL};
    if (!data_read_columns(builder->task, field, &columns, builder->fault) ||
        !data_arrange(field, &columns, choose_positions(builder, &columns, unknown), &table,
                      builder->fault))
        return false;
    for (size_t a = 0; a < table.rank; a++)
        if (table.axes[a].count < 2)
            return fault_at(builder->fault, FAULT_BAD_VALUE, field.pointer,
                            "a function needs two or more values of %s", table.axes[a].name);
    for (size_t c = 0; c < table.column_count; c++)
        if (!add_function(builder, field, &table, &table.columns[c]))
            return false;
    return true;
}

static bool add_tables(Builder *builder, Field data) {
    if (!cJSON_IsArray(data.json))
        return add_table(builder, data);
    if (field_length(data) > MOST_TABLES)
        return field_refuse(data, "at most 32 tables", builder->fault);
    Field item = {0};
    for (size_t k = 0; field_next(data, &item, &k);)
        if (!add_table(builder, item))
            return false;
    return true;
}

/* A column u would hide the unknown u, and leave its equation without one. */
static bool check_unknowns(const Builder *builder, const Declarations *declarations) {
    for (size_t k = 0; k < builder->tables->count; k++) {
        const Spline *spline = builder->tables->functions[k].re;
        int index = scope_unknown_index(builder->survey, spline->name);
        Scope *named = index < 0 ? NULL : survey_names(builder, *declarations);
        if (!named || scope_unknown_count(named) >= declarations->equations.count)
            continue;
        fault_at(builder->fault, FAULT_BAD_VALUE, spline->pointer,
                 "the column %s has the name of an unknown", spline->name);
        return fault_hint(builder->fault, "rename it, say to %s0, and use that name in formulas",
                          spline->name);
    }
    return true;
}

bool data_declare(const Task *task, Declarations *declarations, Fault *fault) {
    Field data = field_member(task->spec, "data");
    if (!data.json)
        return true;
    Builder builder = {task, ARENA_NEW(data.arena, Tables, 1), data_coordinates(task->spec),
                       .room = task->limits->job_memory / 4, .fault = fault};
    if (!builder.tables || !builder.coordinates)
        return fault_no_memory(fault);
    builder.survey = survey_names(&builder, *declarations);
    if (!builder.survey ||
        !field_read_strings(field_member(task->spec, "periodic"), &builder.periodic, fault))
        return false;
    read_spans(&builder);
    declarations->tables = builder.tables;
    return add_tables(&builder, data) && check_unknowns(&builder, declarations);
}

static bool has_gap(const Answer *answer) {
    for (size_t v = 0; v < answer->value_count; v++) {
        const Value *value = &answer->values[v];
        if (value->re && !value->is_list && isnan(*value->re))
            return true;
    }
    return false;
}

static void blame_table(const char *text, Fault *error) {
    Fault cause = *error;
    fault_at(error, FAULT_OUT_OF_RANGE, "/data", "%s; then %s", text, cause.detail);
    fault_hint(error, "extend the table, or hold its argument in range with min and max");
    if (cause.has_time)
        fault_time(error, cause.time);
}

bool kind_read_checked(const Kind *kind, Task *task, Fault *fault) {
    return kind->read(task, fault) && (!task->scope || tables_check(task->scope, fault));
}

bool kind_solve_checked(const Kind *kind, Task *task, const Monitor *monitor, Answer *answer,
                        Fault *fault) {
    bool solved = kind->solve(task, monitor, answer, fault);
    const char *miss = task->scope ? tables_describe_miss(task->scope) : NULL;
    if (miss && solved && has_gap(answer))
        answer_warn(answer, "out_of_range", miss);
    if (miss && !solved && fault->code <= FAULT_SINGULAR)
        blame_table(miss, fault);
    return solved;
}
