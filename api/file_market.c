/* Matrix Market: a banner, comments, a line of sizes, and then the entries. */
#include "api/cells.h"
#include "api/file.h"

#include <math.h>
#include <stdint.h>

typedef enum { GENERAL, SYMMETRIC, SKEW, HERMITIAN } Symmetry;

typedef struct {
    Line line;
    bool is_dense;
    size_t parts; /* of a value: 0 in a pattern, whose entries are 1 */
    Symmetry symmetry;
    size_t height, width, promised;
    size_t count;
    double *rows, *columns, *re, *im;
    int side; /* of the diagonal, on which a symmetric file has its entries */
    Fault *fault;
} Market;

#define REFUSE(market, format, ...)                                                                \
    fault_set((market)->fault, FAULT_BAD_VALUE, "line %zu: " format, (market)->line.number,        \
              __VA_ARGS__)

/* The place of the next word among those given, which end with NULL; -1 if it has none. */
static int choose_word(Cells *cells, const char *const *words) {
    Text cell;
    bool found = cells_next(cells, &cell);
    for (int k = 0; found && words[k]; k++)
        if (strlen(words[k]) == cell.length && strncasecmp(words[k], cell.start, cell.length) == 0)
            return k;
    return -1;
}

#define CHOOSE(cells, ...) choose_word(cells, (const char *const[]){__VA_ARGS__, NULL})

static bool read_banner(Market *market) {
    static const size_t PARTS[] = {1, 1, 1, 2, 0};
    line_next(&market->line);
    Cells cells = cells_of(market->line.text, ' ');
    bool is_matrix = CHOOSE(&cells, "MatrixMarket") == 0 && CHOOSE(&cells, "matrix") == 0;
    int format = CHOOSE(&cells, "coordinate", "array");
    int field = CHOOSE(&cells, "real", "double", "integer", "complex", "pattern");
    int symmetry = CHOOSE(&cells, "general", "symmetric", "skew-symmetric", "hermitian");
    if (!is_matrix || format < 0 || field < 0 || symmetry < 0 || (format == 1 && field == 4)) {
        REFUSE(market, "%s", "this is not the banner of a matrix");
        return fault_hint(market->fault, "write %%%%MatrixMarket matrix coordinate real general");
    }
    market->is_dense = format == 1;
    market->parts = PARTS[field];
    market->symmetry = (Symmetry)symmetry;
    return true;
}

static bool next_entry(Market *market) {
    while (line_next(&market->line))
        if (!market->line.is_comment)
            return true;
    return false;
}

static bool read_numbers(const Market *market, double *numbers, size_t wanted) {
    Cells cells = cells_of(market->line.text, ' ');
    size_t count = 0;
    Numeral numeral;
    for (Text cell; cells_next(&cells, &cell); count++) {
        bool is_plain =
            cell_numeral(cell, &numeral) && !strchr(numeral.digits, ',') && !numeral.is_grouped;
        double number = is_plain ? numeral_value(&numeral, '.') : NAN;
        if (!isfinite(number))
            return REFUSE(market, "\"%.*s\" is not a finite number with a decimal point",
                          (int)fmin((double)cell.length, 60), cell.start);
        if (count < wanted)
            numbers[count] = number;
    }
    return count == wanted || REFUSE(market, "there are %zu numbers, not %zu", count, wanted);
}

static bool is_whole(double x, double least, double most) {
    return x == floor(x) && x >= least && x <= most;
}

static bool read_sizes(Market *market) {
    double sizes[3] = {0};
    if (!next_entry(market))
        return REFUSE(market, "%s", "the file ends before the size of the matrix");
    if (!read_numbers(market, sizes, market->is_dense ? 2 : 3))
        return false;
    if (!is_whole(sizes[0], 1, INT32_MAX) || !is_whole(sizes[1], 1, INT32_MAX) ||
        !is_whole(sizes[2], 0, 1e15))
        return REFUSE(market, "%s", "these are not the sizes of a matrix");
    size_t n = market->height = (size_t)sizes[0];
    market->width = (size_t)sizes[1];
    if (market->symmetry != GENERAL && n != market->width)
        return REFUSE(market, "%s", "a matrix with a symmetry must be square");
    size_t triangle = n * (market->symmetry == SKEW ? n - 1 : n + 1) / 2;
    size_t dense = market->symmetry == GENERAL ? n * market->width : triangle;
    market->promised = market->is_dense ? dense : (size_t)sizes[2];
    size_t found = 0;
    for (Market rest = *market; next_entry(&rest);)
        found++;
    return found == market->promised ||
           REFUSE(market, "%zu entries are promised, and %zu follow", market->promised, found);
}

static void put(Market *market, double row, double column, double re, double im) {
    market->rows[market->count] = row;
    market->columns[market->count] = column;
    market->re[market->count] = re;
    if (market->im)
        market->im[market->count] = im;
    market->count++;
}

/* An entry on each side of the diagonal would be counted twice. */
static bool add_entry(Market *market, double row, double column, double re, double im) {
    put(market, row, column, re, im);
    if (market->symmetry == GENERAL)
        return true;
    if (row == column)
        return market->symmetry != SKEW || (re == 0 && im == 0) ||
               REFUSE(market, "%s", "the diagonal of a skew-symmetric matrix is zero");
    int side = row > column ? 1 : -1;
    if (market->side == -side)
        return REFUSE(market, "%s", "a matrix with a symmetry gives one of its triangles only");
    market->side = side;
    put(market, column, row, market->symmetry == SKEW ? -re : re,
        market->symmetry == SYMMETRIC ? im : -im);
    return true;
}

/* A dense matrix runs down each column in turn. */
static bool read_dense(Market *market) {
    for (size_t column = 0; column < market->width; column++) {
        size_t top = market->symmetry == GENERAL ? 0 : column + (market->symmetry == SKEW);
        for (size_t row = top; row < market->height && next_entry(market); row++) {
            double value[2] = {0};
            if (!read_numbers(market, value, market->parts) ||
                !add_entry(market, (double)row, (double)column, value[0], value[1]))
                return false;
        }
    }
    return true;
}

static bool read_sparse(Market *market) {
    while (next_entry(market)) {
        double entry[4] = {0, 0, 1, 0};
        if (!read_numbers(market, entry, 2 + market->parts))
            return false;
        if (!is_whole(entry[0], 1, (double)market->height) ||
            !is_whole(entry[1], 1, (double)market->width))
            return REFUSE(market, "(%g, %g) is no place in the matrix; both count from 1", entry[0],
                          entry[1]);
        if (!add_entry(market, entry[0] - 1, entry[1] - 1, entry[2], entry[3]))
            return false;
    }
    return true;
}

bool file_read_market(Arena *arena, const char *text, DataFile *file, Fault *fault) {
    Market market = {.line = {.next = text}, .fault = fault};
    if (!read_banner(&market) || !read_sizes(&market))
        return false;
    size_t room = market.promised * (market.symmetry == GENERAL ? 1 : 2);
    if (!file_check_count(file, 3 * room, fault))
        return false;
    market.rows = ARENA_NEW(arena, double, room);
    market.columns = ARENA_NEW(arena, double, room);
    market.re = ARENA_NEW(arena, double, room);
    market.im = market.parts == 2 ? ARENA_NEW(arena, double, room) : NULL;
    Column *columns = ARENA_NEW(arena, Column, 3);
    if (arena->failed)
        return fault_no_memory(fault);
    if (!(market.is_dense ? read_dense(&market) : read_sparse(&market)))
        return false;
    size_t count = market.count;
    columns[0] = (Column){"rows", 1, {count}, count, market.rows, NULL};
    columns[1] = (Column){"columns", 1, {count}, count, market.columns, NULL};
    columns[2] = (Column){"values", 1, {count}, count, market.re, market.im};
    file->format = "matrix_market";
    file->dataset = (Dataset){DATASET_MATRIX, columns, 3, market.height, market.width, NULL};
    return true;
}
