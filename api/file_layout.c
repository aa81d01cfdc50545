/* The delimiter is the one that yields most numbers. The header is a line of words, as wide as the
 * rows, above the first of them. No line below the header that holds a number is ever passed over,
 * so a damaged row is refused later, not taken for a title. */
#include "api/file_layout.h"

#include <ctype.h>
#include <math.h>

enum { SAMPLE_LINES = 400, WIDEST = 1 << 20 };

typedef struct {
    size_t numbers, words, missing; /* cells of each sort; the empty ones are of none */
    size_t garbled;                 /* the words with digits in them, and the gaps */
    size_t width;
} Census;

static bool has_digit(Text text) {
    for (size_t k = 0; k < text.length; k++)
        if (isdigit((unsigned char)text.start[k]))
            return true;
    return false;
}

static Census take_census(Text line, char delimiter) {
    Census census = {0};
    Cells cells = cells_of(line, delimiter);
    Numeral numeral;
    size_t count = 0;
    for (Text cell; cells_next(&cells, &cell);) {
        count++;
        if (cell.length == 0)
            continue;
        census.garbled += delimiter == '\t' && count > census.width + 1;
        census.width = count;
        if (cell_numeral(cell, &numeral)) {
            census.numbers++;
        } else {
            ++*(cell_is_missing(cell) ? &census.missing : &census.words);
            census.garbled += has_digit(cell);
        }
    }
    return census;
}

/* The first lines that are no comments. Returns their count. */
static size_t take_sample(const char *text, char delimiter, Census sample[SAMPLE_LINES]) {
    size_t count = 0;
    for (Line line = {.next = text}; count < SAMPLE_LINES && line_next(&line);)
        if (!line.is_comment)
            sample[count++] = take_census(line.text, delimiter);
    return count;
}

/* Infinite if the delimiter cuts the rows into several cells, and garbles none. */
static double score_delimiter(const char *text, char delimiter) {
    Census sample[SAMPLE_LINES];
    Census sum = {0};
    size_t rows = 0;
    for (size_t k = 0, count = take_sample(text, delimiter, sample); k < count; k++) {
        rows += sample[k].numbers > 0;
        sum.numbers += sample[k].numbers;
        sum.garbled += rows ? sample[k].garbled : 0;
    }
    return sum.numbers > rows && !sum.garbled ? INFINITY
                                              : (double)sum.numbers - (double)sum.garbled / 2;
}

/* A tie goes to the earlier, so 0,5;1,5 and its like keep their decimal commas. */
static char choose_delimiter(const char *text, char decimal) {
    const char *choices = decimal == ',' && !strchr(text, '"') ? "\t;| " : "\t;| ,";
    char best = '\0';
    double best_score = 0;
    for (const char *delimiter = choices; *delimiter; delimiter++) {
        double score = score_delimiter(text, *delimiter);
        if (score > best_score) {
            best = *delimiter;
            best_score = score;
        }
    }
    return best;
}

/* The line that is like most of those with numbers, by Boyer and Moore's vote. */
static Census find_usual_row(const char *text, char delimiter) {
    Census usual = {0};
    size_t lead = 0;
    Census sample[SAMPLE_LINES];
    for (size_t k = 0, count = take_sample(text, delimiter, sample); k < count; k++) {
        Census census = sample[k];
        if (!census.numbers)
            continue;
        if (lead == 0 || (lead == 1 && census.numbers > usual.numbers)) {
            usual = census;
            lead = 0;
        }
        lead = census.numbers == usual.numbers && census.width == usual.width ? lead + 1 : lead - 1;
    }
    return usual;
}

static bool is_unit(Text cell) {
    return cell.length && strchr("([", *cell.start);
}

/* Between spaces, a unit in brackets belongs to the word before it. False unless the line has a
 * heading for each column, none of them a number, and more than units. */
static bool split_headings(Text line, char delimiter, size_t width, Text *headings) {
    Cells cells = cells_of(line, delimiter);
    size_t count = 0;
    size_t names = 0;
    Numeral numeral;
    for (Text cell; cells_next(&cells, &cell);) {
        if (delimiter == ' ' && count && is_unit(cell))
            continue;
        if (cell_numeral(cell, &numeral) || (count >= width && cell.length))
            return false;
        names += cell.length && !is_unit(cell) && !strchr("-=", *cell.start);
        if (count < width)
            headings[count++] = cell;
    }
    return count == width && names >= (width > 1 ? 2 : 1);
}

static bool names_coordinate(Text line, char delimiter) {
    Cells cells = cells_of(line, delimiter);
    for (Text cell; cells_next(&cells, &cell);)
        if (cell.length && strchr("xyzt", *cell.start) &&
            (cell.length == 1 || strchr(" ([", cell.start[1])))
            return true;
    return false;
}

typedef struct {
    TextLayout *layout;
    Text *trial, *kept;
    int merit;     /* of the header so far; 0 if there is none */
    size_t misfit; /* the line of what looks like a header, but is not as wide as the rows */
} Hunt;

/* The last candidate wins, but a plain line beats a comment, and one that names a coordinate beats
 * a row of units. */
static bool offer_header(Hunt *hunt, const Line *line) {
    TextLayout *layout = hunt->layout;
    const char delimiters[] = {layout->delimiter, '\t', ' ', ','};
    size_t choices = line->is_comment ? 4 : 1 + (layout->delimiter == ' ');
    size_t k = 0;
    while (k < choices && !split_headings(line->text, delimiters[k], layout->width, hunt->trial))
        k++;
    bool is_likely = names_coordinate(line->text, delimiters[k < choices ? k : 0]);
    int merit = k < choices ? 2 - line->is_comment + 2 * is_likely : 0;
    if (merit == 0 && is_likely && !line->is_comment)
        hunt->misfit = line->number;
    if (merit == 0 || merit < hunt->merit)
        return false;
    hunt->merit = merit;
    layout->headings = memcpy(hunt->kept, hunt->trial, layout->width * sizeof(Text));
    return !line->is_comment;
}

/* The rows begin with the first line after the header that may be one. Lines such as "Run,12" may
 * yet prove to be notes, if a header follows them. */
static void find_start(Hunt *hunt, const char *text, Census usual) {
    TextLayout *layout = hunt->layout;
    bool has_begun = false;
    bool is_headed = false;
    bool is_settled = false;
    for (Line line = {.next = text}, before = line; line_next(&line); before = line) {
        Census census = line.is_comment ? (Census){0} : take_census(line.text, layout->delimiter);
        bool is_plain = census.words <= usual.words;
        bool is_row = (census.missing && !census.words) ||
                      (census.numbers && (is_headed || is_plain || census.width == usual.width));
        if (!is_row && !is_settled && !(has_begun && line.is_comment) &&
            offer_header(hunt, &line)) {
            is_headed = true;
            has_begun = false;
        }
        if (is_row && !has_begun)
            layout->before = before;
        has_begun |= is_row;
        is_settled |= is_row && is_plain && is_headed;
        if (census.numbers >= usual.numbers && census.width == usual.width)
            return;
    }
}

static size_t find_last_row(const TextLayout *layout) {
    size_t last = 0;
    for (Line line = layout->before; line_next(&line);) {
        Cells cells = cells_of(line.text, layout->delimiter);
        Numeral numeral;
        Text first = {0};
        cells_next(&cells, &first);
        bool is_row = !line.is_comment && cell_numeral(first, &numeral);
        if (!is_row && !line.is_comment) {
            Census census = take_census(line.text, layout->delimiter);
            is_row = census.numbers || census.missing || census.width == layout->width;
        }
        last = is_row ? line.number : last;
    }
    return last;
}

bool file_find_layout(Arena *arena, const char *text, char decimal, TextLayout *layout,
                      Fault *fault) {
    *layout = (TextLayout){choose_delimiter(text, decimal), .before = {.next = text}};
    if (!layout->delimiter) {
        fault_set(fault, FAULT_BAD_VALUE, "there are no rows of numbers in the file");
        return fault_hint(fault, "send a header such as x,k and then a line for each point");
    }
    Census usual = find_usual_row(text, layout->delimiter);
    layout->width = usual.width;
    if (usual.width > WIDEST)
        return fault_set(fault, FAULT_TOO_LARGE, "a row has at most %d cells", WIDEST);
    Hunt hunt = {layout, ARENA_NEW(arena, Text, usual.width),
                 .kept = ARENA_NEW(arena, Text, usual.width)};
    if (!hunt.trial || !hunt.kept)
        return fault_no_memory(fault);
    find_start(&hunt, text, usual);
    layout->last_row = find_last_row(layout);
    if (layout->headings || !hunt.misfit)
        return true;
    fault_set(fault, FAULT_BAD_VALUE, "line %zu looks like a header, but the rows have %zu cells",
              hunt.misfit, layout->width);
    return fault_hint(
        fault,
        "name each column once, or start the line with #; decimal commas need ; between cells");
}
