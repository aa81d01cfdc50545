#include "api/cells.h"

#include "api/dataset.h"

#include <ctype.h>
#include <stdlib.h>

static bool take(Text *text, const char *start) {
    bool found = text->length && *text->start == *start && text_starts(*text, text_of(start));
    if (found)
        *text = text_after(*text, strlen(start));
    return found;
}

static bool take_one_of(Text *text, const char *letters) {
    bool found = text->length && strchr(letters, *text->start);
    if (found)
        *text = text_after(*text, 1);
    return found;
}

/* No-break, thin and zero-width spaces, and stray byte-order marks. */
static bool take_wide_space(Text *text) {
    return text->length && (*text->start & 0x80) &&
           (take(text, "\u00A0") || take(text, "\u202F") || take(text, "\u2009") ||
            take(text, "\u3000") || take(text, "\u200B") || take(text, "\uFEFF"));
}

static bool is_visible(char c) {
    return c > ' ' && !(c & 0x80);
}

static Text trim(Text text) {
    if (text.length && is_visible(*text.start) && is_visible(text.start[text.length - 1]))
        return text;
    while (take_one_of(&text, " \t\f") || take_wide_space(&text))
        continue;
    for (size_t width = 1; width <= 3 && width <= text.length; width++) {
        Text last = text_after(text, text.length - width);
        if ((take_one_of(&last, " \t\f") || take_wide_space(&last)) && last.length == 0) {
            text.length -= width;
            width = 0;
        }
    }
    return text;
}

/* Lines */

static bool has_open_quote(const char *start, const char *end) {
    bool is_open = false;
    for (; (start = memchr(start, '"', (size_t)(end - start))); start++)
        is_open = !is_open;
    return is_open;
}

/* A quoted heading may run over two lines. */
static void take_line(Line *line) {
    const char *start = line->next;
    const char *end = strchrnul(start, '\n');
    line->number++;
    if (*end && has_open_quote(start, end) && has_open_quote(end, strchrnul(end + 1, '\n')) &&
        !strchr("#%!/", *start)) {
        end = strchrnul(end + 1, '\n');
        line->number++;
    }
    line->next = end + (*end != '\0');
    line->text = (Text){start, (size_t)(end - start)};
}

static void drop_comment(Line *line) {
    Text text = trim(line->text);
    bool is_error =
        *text.start == '#' && cell_is_missing((Text){text.start, strcspn(text.start, ",;\t \n")});
    line->is_comment = !is_error && (take_one_of(&text, "#%!") || take(&text, "//"));
    while (line->is_comment && take_one_of(&text, "#%!/ "))
        continue;
    const char *remark = memmem(line->text.start, line->text.length, " # ", 3);
    if (line->is_comment)
        line->text = text;
    else if (remark && !has_open_quote(line->text.start, remark))
        line->text.length = (size_t)(remark - line->text.start);
}

static bool is_blank(Text text) {
    while (take_one_of(&text, " \t\f,;|\"") || take_wide_space(&text))
        continue;
    return text.length == 0;
}

bool line_next(Line *line) {
    while (*line->next) {
        take_line(line);
        drop_comment(line);
        if (!is_blank(line->text))
            return true;
    }
    return false;
}

/* Cells */

static bool starts_with_delimiter(Text text, char delimiter) {
    return *text.start == delimiter ||
           (delimiter == ' ' && (*text.start == '\t' || take_wide_space(&text)));
}

enum { LONGEST_UNIT = 100 };

/* How far the quotes or brackets reach with which a cell starts. */
static size_t enclosed_length(Text text, char delimiter) {
    static const char PAIRS[] = "\"\"''()[]";
    size_t start = strspn(text.start, " ");
    const char *pair = start < text.length ? strchr(PAIRS, text.start[start]) : NULL;
    if (!pair || (pair - PAIRS) % 2 || (delimiter != ' ' && *pair != '"'))
        return 0;
    for (size_t k = start + 1; k < text.length && (*pair == '"' || k < LONGEST_UNIT); k++) {
        if (text.start[k] != pair[1])
            continue;
        if (k + 1 == text.length || text.start[k + 1] != '"')
            return k;
        k++;
    }
    return 0;
}

static Text unquote(Text cell) {
    if (text_starts(cell, text_of("=\"")))
        cell = text_after(cell, 1);
    bool is_quoted = cell.length >= 2 && strchr("\"'", *cell.start) &&
                     cell.start[cell.length - 1] == *cell.start;
    return is_quoted ? trim((Text){cell.start + 1, cell.length - 2}) : cell;
}

bool cells_next(Cells *cells, Text *cell) {
    Text rest = cells->rest;
    while (cells->delimiter == ' ' && (take_one_of(&rest, " \t") || take_wide_space(&rest)))
        continue;
    if (!rest.start || (cells->delimiter == ' ' && rest.length == 0))
        return false;
    size_t length = enclosed_length(rest, cells->delimiter);
    while (length < rest.length &&
           !starts_with_delimiter(text_after(rest, length), cells->delimiter))
        length++;
    *cell = unquote(trim((Text){rest.start, length}));
    cells->rest =
        length < rest.length ? text_after(rest, length + (cells->delimiter != ' ')) : (Text){0};
    return true;
}

bool cell_is_missing(Text cell) {
    static const char *const WORDS[] = {"",        "nan",   "na",    "n/a",      "#n/a",
                                        "null",    "none",  "inf",   "infinity", "#div/0!",
                                        "#value!", "#num!", "#ref!", "?",        "."};
    if (cell.length > 1)
        take_one_of(&cell, "+-");
    for (size_t k = 0; k < sizeof WORDS / sizeof *WORDS; k++)
        if (strlen(WORDS[k]) == cell.length && strncasecmp(WORDS[k], cell.start, cell.length) == 0)
            return true;
    return false;
}

const char *cell_name(Arena *arena, Text cell) {
    char *name = arena_alloc(arena, DATASET_NAME_SIZE, 1);
    bool has_gap = false;
    for (size_t length = 0; name && cell.length && length + 2 < LONGEST_NAME;) {
        char c = *cell.start;
        if (length && strchr("([{/,", c))
            break;
        bool is_space = take_wide_space(&cell);
        bool is_letter = !is_space && (isalnum((unsigned char)c) || c == '_' || (c & 0x80));
        if (is_letter && has_gap && length)
            name[length++] = '_';
        if (is_letter)
            name[length++] = c;
        has_gap = !is_letter;
        cell = text_after(cell, !is_space);
    }
    return name;
}

/* Numbers */

enum { MOST_GROUPS = 12 };

/* Runs of digits, and the marks between them. A space stands for any mark of thousands alone. */
typedef struct {
    size_t count, digits[MOST_GROUPS];
    char marks[MOST_GROUPS];
} Groups;

static char take_mark(Text *text) {
    if (take_one_of(text, ".,"))
        return text->start[-1];
    return take_one_of(text, " '") || take(text, "’") || take_wide_space(text) ? ' ' : '\0';
}

static char *take_digits(Text *text, char *out) {
    for (; text->length && isdigit((unsigned char)*text->start); *text = text_after(*text, 1))
        *out++ = *text->start;
    return out;
}

static char *take_sign(Text *text, char *out) {
    if (take(text, "-") || take(text, "−") || take(text, "–"))
        *out++ = '-';
    else
        take(text, "+");
    return out;
}

static char *take_groups(Text *text, char *out, Groups *groups) {
    for (char mark = '.'; mark && groups->count < MOST_GROUPS; groups->count++) {
        char *end = take_digits(text, out);
        groups->digits[groups->count] = (size_t)(end - out);
        groups->marks[groups->count] = mark = take_mark(text);
        out = end;
        if (mark && mark != ' ')
            *out++ = mark;
    }
    return out;
}

/* Fortran writes 1.0D-3, and drops the letter before an exponent of three digits: 1.0-100. */
static bool take_exponent(Text *text, bool has_fraction, char *out) {
    bool is_bare = has_fraction && text->length == 4 && strchr("+-", *text->start);
    if (!is_bare && !take_one_of(text, "eEdDqQ"))
        return false;
    *out++ = 'e';
    out = take_sign(text, out);
    return take_digits(text, out) > out;
}

/* Whether the first `count` runs are a whole number with its thousands set off. */
static bool are_thousands(const Groups *groups, size_t count, bool starts_with_zero) {
    bool fits = groups->digits[0] >= 1 && groups->digits[0] <= 3 && !starts_with_zero;
    for (size_t k = 1; k < count; k++)
        fits &= groups->digits[k] == 3 && groups->marks[k - 1] == groups->marks[0];
    return fits;
}

static bool weigh_marks(const Groups *groups, bool has_exponent, Numeral *numeral) {
    size_t count = groups->count;
    if (count == 1)
        return groups->digits[0] > 0;
    bool starts_with_zero = numeral->digits[*numeral->digits == '-'] == '0';
    char last = groups->marks[count - 2];
    if (!has_exponent && are_thousands(groups, count, starts_with_zero)) {
        numeral->is_grouped = count > 2 && last != ' ';
        if (numeral->is_grouped)
            numeral->decimal = last == '.' ? ',' : '.';
        else if (last != ' ')
            numeral->doubtful = last;
        return true;
    }
    numeral->decimal = last;
    numeral->is_grouped = count > 2 && groups->marks[0] != ' ';
    if (count == 2)
        return last != ' ' && (groups->digits[1] || (groups->digits[0] && last == '.'));
    return last != ' ' && last != groups->marks[0] &&
           are_thousands(groups, count - 1, starts_with_zero);
}

bool cell_numeral(Text cell, Numeral *numeral) {
    *numeral = (Numeral){0};
    if (cell.length + 2 > sizeof numeral->digits)
        return false;
    Groups groups = {0};
    char *out = take_groups(&cell, take_sign(&cell, numeral->digits), &groups);
    bool has_exponent = cell.length > 0;
    return (!has_exponent || take_exponent(&cell, groups.count == 2, out)) && cell.length == 0 &&
           !groups.marks[groups.count - 1] && weigh_marks(&groups, has_exponent, numeral);
}

double numeral_value(const Numeral *numeral, char decimal) {
    char plain[sizeof numeral->digits];
    char *out = plain;
    for (const char *in = numeral->digits; *in; in++)
        if (*in == decimal)
            *out++ = '.';
        else if (*in != '.' && *in != ',')
            *out++ = *in;
    *out = '\0';
    return strtod(plain, NULL);
}
