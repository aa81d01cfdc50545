/* Delimited text, in two passes over its rows: one to learn which columns hold numbers and what
 * the marks in them mean, and one to read them. */
#include "api/file.h"
#include "api/file_layout.h"

#include <math.h>

#define HINT_DECIMAL "say which is the decimal mark, with ?decimal=point or ?decimal=comma"

typedef struct {
    TextLayout layout;
    Line line;
    size_t rows;
    bool *is_numeric; /* of each column: some cell is a number; with no header, is anything */
    char decimal;
    bool is_told, is_grouped;
    Fault *fault;
} Csv;

static bool next_row(Csv *csv) {
    while (line_next(&csv->line) && csv->line.number <= csv->layout.last_row)
        if (!csv->line.is_comment)
            return true;
    return false;
}

static void weigh_numeral(Csv *csv, const Numeral *numeral) {
    csv->is_grouped |= numeral->is_grouped;
    if (!csv->decimal)
        csv->decimal = numeral->decimal;
}

static bool refuse_width(const Csv *csv, size_t width) {
    fault_set(csv->fault, FAULT_BAD_VALUE, "line %zu has %zu cell%s, where most rows have %zu",
              csv->line.number, width, width == 1 ? "" : "s", csv->layout.width);
    return fault_hint(csv->fault, "give every column a value, or start the line with #%s",
                      csv->layout.delimiter == ',' ? "; decimal commas need ; between cells" : "");
}

static bool survey_row(Csv *csv) {
    Cells cells = cells_of(csv->line.text, csv->layout.delimiter);
    size_t count = 0;
    size_t filled = 0;
    Numeral numeral;
    for (Text cell; cells_next(&cells, &cell); count++) {
        filled = cell.length ? count + 1 : filled;
        bool is_number = cell_numeral(cell, &numeral);
        if (is_number)
            weigh_numeral(csv, &numeral);
        if ((is_number || (cell.length && !csv->layout.headings)) && count < csv->layout.width)
            csv->is_numeric[count] = true;
    }
    csv->rows++;
    if (filled > csv->layout.width)
        return refuse_width(csv, filled);
    return count >= csv->layout.width || refuse_width(csv, count);
}

static bool refuse_cell(const Csv *csv, size_t column, Text cell, const char *why,
                        const char *hint) {
    cell.length = cell.length < 60 ? cell.length : 60;
    if (cell.length)
        fault_set(csv->fault, FAULT_BAD_VALUE, "line %zu, column %zu: \"%.*s\" %s",
                  csv->line.number, column + 1, SHOW(cell), why);
    else
        fault_set(csv->fault, FAULT_BAD_VALUE, "line %zu, column %zu: the value is missing",
                  csv->line.number, column + 1);
    return fault_hint(csv->fault, "%s", hint);
}

/* 1.234 is a fraction unless semicolons hint at a land of decimal commas. */
static bool is_settled(const Csv *csv, char mark) {
    if (!csv->decimal)
        return mark == '.' && csv->layout.delimiter != ';';
    return mark == csv->decimal || csv->is_told || csv->is_grouped;
}

static bool read_cell(const Csv *csv, size_t column, Text cell, double *value) {
    Numeral numeral;
    if (!cell_numeral(cell, &numeral))
        return refuse_cell(csv, column, cell, "is not a finite number",
                           "give a plain number, or remove the row; gaps are not filled in");
    if (numeral.decimal && numeral.decimal != csv->decimal)
        return refuse_cell(csv, column, cell,
                           csv->is_told ? "does not have the decimal mark that was named"
                                        : "has another decimal mark than the numbers before it",
                           "use one decimal mark throughout");
    if (numeral.doubtful && !is_settled(csv, numeral.doubtful))
        return refuse_cell(csv, column, cell, "could be a fraction, or thousands", HINT_DECIMAL);
    *value = numeral_value(&numeral, (char)(csv->decimal ? csv->decimal : '.'));
    return isfinite(*value) || refuse_cell(csv, column, cell, "is too large for a double", "");
}

/* Number (row, k) of the numeric columns goes to numbers[row * down + k * across]. */
static bool read_rows(Csv *csv, double *numbers, size_t down, size_t across, double *lines) {
    csv->line = csv->layout.before;
    for (size_t row = 0; next_row(csv); row++) {
        Cells cells = cells_of(csv->line.text, csv->layout.delimiter);
        Text cell;
        lines[row] = (double)csv->line.number;
        for (size_t c = 0, k = 0; c < csv->layout.width && cells_next(&cells, &cell); c++)
            if (csv->is_numeric[c] && !read_cell(csv, c, cell, &numbers[row * down + k++ * across]))
                return false;
    }
    return true;
}

/* A first column without a name is an index, as pandas writes one. */
static bool choose_columns(Arena *arena, Csv *csv, DataFile *file) {
    const TextLayout *layout = &csv->layout;
    Dataset *dataset = &file->dataset;
    dataset->columns = ARENA_NEW(arena, Column, layout->width);
    file->ignored = ARENA_NEW(arena, const char *, layout->width);
    for (size_t c = 0; !arena->failed && c < layout->width; c++) {
        const char *name = layout->headings ? cell_name(arena, layout->headings[c]) : "";
        if (!name)
            break;
        csv->is_numeric[c] &= !layout->headings || *name || c > 0;
        if (csv->is_numeric[c])
            dataset->columns[dataset->count++] = (Column){name, 1, {csv->rows}, .size = csv->rows};
        else
            file->ignored[file->ignored_count++] =
                *name ? name : arena_format(arena, "column %zu", c + 1);
    }
    return !arena->failed || fault_no_memory(csv->fault);
}

/* With no header, the numbers are one array. */
static bool read_numbers(Arena *arena, Csv *csv, Dataset *dataset) {
    size_t rows = csv->rows;
    size_t width = dataset->count;
    double *numbers = ARENA_NEW(arena, double, size_product(rows, width));
    double *lines = ARENA_NEW(arena, double, rows);
    if (!numbers || !lines)
        return fault_no_memory(csv->fault);
    dataset->lines = lines;
    if (!csv->layout.headings) {
        dataset->kind = DATASET_ARRAY;
        dataset->count = 1;
        *dataset->columns = (Column){"", 1 + (width > 1), {rows}, rows * width, numbers, NULL};
        dataset->columns->shape[1] = width > 1 ? width : 0;
        return read_rows(csv, numbers, width, 1, lines);
    }
    if (width == 0 || width > DATASET_MOST_COLUMNS)
        return fault_set(csv->fault, FAULT_BAD_VALUE,
                         "a table has 1 to %d named columns of numbers", DATASET_MOST_COLUMNS);
    for (size_t c = 0; c < width; c++)
        dataset->columns[c].re = numbers + c * rows;
    return read_rows(csv, numbers, 1, rows, lines);
}

static const char *name_delimiter(char delimiter) {
    switch (delimiter) {
    case ',': return "comma";
    case ';': return "semicolon";
    case '|': return "bar";
    case '\t': return "tab";
    default: return "spaces";
    }
}

bool file_read_csv(Arena *arena, const char *text, char decimal, DataFile *file, Fault *fault) {
    Csv csv = {.decimal = decimal, .is_told = decimal, .fault = fault};
    if (!file_find_layout(arena, text, decimal, &csv.layout, fault))
        return false;
    csv.is_numeric = ARENA_NEW(arena, bool, csv.layout.width);
    if (!csv.is_numeric)
        return fault_no_memory(fault);
    for (csv.line = csv.layout.before; next_row(&csv);)
        if (!survey_row(&csv))
            return false;
    file->format = "csv";
    file->delimiter = name_delimiter(csv.layout.delimiter);
    file->decimal = csv.decimal;
    return choose_columns(arena, &csv, file) &&
           file_check_count(file, csv.rows * file->dataset.count, fault) &&
           read_numbers(arena, &csv, &file->dataset);
}
