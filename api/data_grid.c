/* Columns to a table. Either each row gives one point, in any order; or each position is listed
 * once, and the values nest by axis. */
#include "api/data.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const size_t NOWHERE = SIZE_MAX;

typedef struct {
    Field field;
    Arena scratch;
    const Dataset *source;
    const Column *positions[TABLE_MAX_RANK];
    const Column **values;
    bool is_nested;
    Table *table;
    size_t *origins; /* of each point of the grid, among the values as given */
    Fault *fault;
} Layout;

typedef struct {
    char text[160];
} Phrase;

static Phrase name_row(const Layout *layout, size_t row) {
    Phrase phrase;
    const double *lines = layout->source->lines;
    (void)snprintf(phrase.text, sizeof phrase.text, lines ? "line %zu" : "entry %zu",
                   lines ? (size_t)lines[row] : row);
    return phrase;
}

static Phrase name_point(const Table *table, size_t point) {
    Phrase phrase = {""};
    size_t stride = table->size;
    for (size_t a = 0, used = 0; a < table->rank; a++) {
        const TableAxis *axis = &table->axes[a];
        stride /= axis->count;
        used += (size_t)snprintf(phrase.text + used, sizeof phrase.text - used, "%s%.12s = %.12g",
                                 a ? ", " : "", axis->name, axis->at[point / stride % axis->count]);
    }
    return phrase;
}

static Phrase name_columns(const Dataset *source) {
    Phrase phrase = {""};
    for (size_t c = 0, used = 0; c < source->count && used < sizeof phrase.text; c++)
        used += (size_t)snprintf(phrase.text + used, sizeof phrase.text - used, "%s%s",
                                 c ? ", " : "", source->columns[c].name);
    return phrase;
}

#define REFUSE(layout, ...)                                                                        \
    fault_at((layout)->fault, FAULT_BAD_VALUE, (layout)->field.pointer, __VA_ARGS__)

static bool is_listed(const char *name, const char *const *names) {
    while (*names && strcmp(*names, name) != 0)
        names++;
    return *names;
}

/* The columns are in alphabetical order, so only t has to move. */
static bool divide_columns(Layout *layout, const char *const *positions) {
    Table *table = layout->table;
    const Dataset *source = layout->source;
    for (const Column *column = source->columns; column < source->columns + source->count;
         column++) {
        if (!is_listed(column->name, positions) || table->rank == TABLE_MAX_RANK) {
            layout->values[table->column_count++] = column;
            continue;
        }
        if (column->im)
            return REFUSE(layout, "the positions %s must be real", column->name);
        size_t a = table->rank++;
        for (; a > 0 && strcmp(column->name, "t") == 0; a--)
            layout->positions[a] = layout->positions[a - 1];
        layout->positions[a] = column;
    }
    if (table->rank > 0 && table->column_count > 0)
        return true;
    REFUSE(layout, "%s of the columns (%s) is named as a coordinate", table->rank ? "each" : "none",
           name_columns(source).text);
    if (table->rank)
        return fault_hint(layout->fault, "add a column of values");
    return fault_hint(layout->fault,
                      "name the column of positions as its coordinate, such as %s; case counts, "
                      "and an upload can be renamed with ?columns=",
                      *positions ? *positions : "x");
}

static Phrase name_nesting(const Layout *layout) {
    Phrase phrase = {""};
    for (size_t a = 0, used = 0; a < layout->table->rank; a++)
        used += (size_t)snprintf(phrase.text + used, sizeof phrase.text - used, "[%zu of %.12s]",
                                 layout->positions[a]->size, layout->positions[a]->name);
    return phrase;
}

static bool check_shape(Layout *layout, const Column *column) {
    const Column *first = layout->positions[0];
    bool fits = column->rank == (layout->is_nested ? layout->table->rank : first->rank);
    for (size_t a = 0; fits && a < column->rank; a++)
        fits =
            column->shape[a] == (layout->is_nested ? layout->positions[a]->size : first->shape[a]);
    if (fits)
        return true;
    if (layout->is_nested)
        REFUSE(layout, "%s must nest by axis, as %s", column->name, name_nesting(layout).text);
    else
        REFUSE(layout, "%s has %zu values, and %s has %zu%s", column->name, column->size,
               first->name, first->size, column->size == first->size ? " in another shape" : "");
    return fault_hint(layout->fault,
                      "give columns of one length, or values that nest by axis: t outermost, then "
                      "the others alphabetically; \"data\" may be a list of tables");
}

static bool check_shapes(Layout *layout) {
    const Table *table = layout->table;
    layout->is_nested = table->rank > 1 && layout->values[0]->rank > 1;
    for (size_t a = 0; a < table->rank; a++)
        layout->is_nested &= layout->positions[a]->rank == 1;
    for (size_t a = 0; a < table->rank && !layout->is_nested; a++)
        if (!check_shape(layout, layout->positions[a]))
            return false;
    for (size_t c = 0; c < table->column_count; c++)
        if (!check_shape(layout, layout->values[c]))
            return false;
    return true;
}

static int compare_numbers(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Positions that differ by rounding alone, as 0.3 and 3 * 0.1 do, are one. */
static bool make_axis(Arena *arena, const Column *column, TableAxis *axis) {
    double *at = arena_copy(arena, column->re, column->size, sizeof(double));
    if (!at)
        return false;
    qsort(at, column->size, sizeof *at, compare_numbers);
    *axis = (TableAxis){column->name, at, 1};
    for (size_t i = 1; i < column->size; i++)
        if (at[i] - at[axis->count - 1] > 4 * DBL_EPSILON * fabs(at[i]))
            at[axis->count++] = at[i];
    return true;
}

/* The point of the grid at which a value was given. */
static size_t point_of(const Layout *layout, size_t value) {
    size_t point = 0;
    size_t stride = layout->values[0]->size;
    for (size_t a = 0; a < layout->table->rank; a++) {
        const TableAxis *axis = &layout->table->axes[a];
        const Column *given = layout->positions[a];
        stride /= layout->is_nested ? given->size : 1;
        double x = given->re[layout->is_nested ? value / stride % given->size : value];
        point = point * axis->count + table_locate(axis, x);
    }
    return point;
}

static bool check_repeat(Layout *layout, size_t point, size_t value) {
    size_t first = layout->origins[point];
    for (size_t c = 0; c < layout->table->column_count; c++) {
        const Column *column = layout->values[c];
        if (column->re[first] == column->re[value] &&
            (!column->im || column->im[first] == column->im[value]))
            continue;
        REFUSE(layout, "%s and %s give %s two values at %s", name_row(layout, first).text,
               name_row(layout, value).text, column->name, name_point(layout->table, point).text);
        return fault_hint(layout->fault, "keep one; for a jump, write if(x < a, ..., ...) of two "
                                         "tables. Is a coordinate missing from the domain?");
    }
    return true;
}

static bool refuse_holes(Layout *layout, const char *where) {
    REFUSE(layout, "the points do not fill a grid: there is no value at %s", where);
    return fault_hint(layout->fault, "give a row for every combination of the positions");
}

static bool place_values(Layout *layout) {
    const Table *table = layout->table;
    size_t given = layout->values[0]->size;
    if (table->size / 4 > given)
        return refuse_holes(layout, "most combinations of the positions");
    layout->origins = ARENA_NEW(&layout->scratch, size_t, table->size);
    if (!layout->origins)
        return fault_no_memory(layout->fault);
    memset(layout->origins, 0xFF, table->size * sizeof(size_t));
    for (size_t value = 0; value < given; value++) {
        size_t point = point_of(layout, value);
        if (layout->origins[point] != NOWHERE && !check_repeat(layout, point, value))
            return false;
        layout->origins[point] = value;
    }
    for (size_t point = 0; point < table->size; point++)
        if (layout->origins[point] == NOWHERE)
            return refuse_holes(layout, name_point(table, point).text);
    return true;
}

static const double *reorder(const Layout *layout, const double *given) {
    double *placed = given ? ARENA_NEW(layout->field.arena, double, layout->table->size) : NULL;
    for (size_t point = 0; placed && point < layout->table->size; point++)
        placed[point] = given[layout->origins[point]];
    return placed;
}

static bool arrange(Layout *layout, const char *const *positions) {
    Arena *arena = layout->field.arena;
    Table *table = layout->table;
    if (!divide_columns(layout, positions) || !check_shapes(layout))
        return false;
    for (size_t a = 0; a < table->rank; a++) {
        if (!make_axis(arena, layout->positions[a], &table->axes[a]))
            return fault_no_memory(layout->fault);
        table->size = size_product(table->size, table->axes[a].count);
    }
    if (!place_values(layout))
        return false;
    TableColumn *columns = ARENA_NEW(arena, TableColumn, table->column_count);
    for (size_t c = 0; columns && c < table->column_count; c++) {
        const Column *given = layout->values[c];
        columns[c] =
            (TableColumn){given->name, reorder(layout, given->re), reorder(layout, given->im)};
    }
    table->columns = columns;
    return !arena->failed || fault_no_memory(layout->fault);
}

bool data_arrange(Field field, const Dataset *columns, const char *const *positions, Table *table,
                  Fault *fault) {
    Layout layout = {field, .source = columns, .table = table, .fault = fault};
    *table = (Table){.size = 1};
    layout.values = ARENA_NEW(&layout.scratch, const Column *, columns->count);
    bool arranged = layout.values ? arrange(&layout, positions) : fault_no_memory(fault);
    arena_release(&layout.scratch);
    return arranged;
}
