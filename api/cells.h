/* The lines of a text, the cells of a line, and the number or the name in a cell. */
#ifndef COURANT_API_CELLS_H
#define COURANT_API_CELLS_H

#include "solvers/base/arena.h"
#include "solvers/expr/token.h"

/* Start with {.next = text}. */
typedef struct {
    const char *next;
    Text text;       /* without the marks of a comment */
    size_t number;   /* from 1 */
    bool is_comment; /* it starts with #, %, ! or // */
} Line;

/* Moves to the next line that holds more than blanks and delimiters. */
bool line_next(Line *line);

typedef struct {
    Text rest;      /* its start is NULL at the end */
    char delimiter; /* a space stands for any run of blanks */
} Cells;

static inline Cells cells_of(Text line, char delimiter) {
    return (Cells){line, delimiter};
}

/* The cell comes without its quotes and padding. */
bool cells_next(Cells *cells, Text *cell);

/* A number as it was written, before it is known what its points and commas mean. */
typedef struct {
    char digits[128]; /* in strtod's spelling, but for those marks */
    char decimal;     /* the mark that it shows to be the decimal one, or 0 */
    char doubtful;    /* a mark that might also set off thousands, as in 1,234; or 0 */
    bool is_grouped;  /* it shows that thousands are set off */
} Numeral;

bool cell_numeral(Text cell, Numeral *numeral);
double numeral_value(const Numeral *numeral, char decimal);

/* Empty, or a word such as NaN, NA or inf. */
bool cell_is_missing(Text cell);

/* The name in a heading: "k (W/m K)" gives k, and "wind speed" wind_speed. NULL if memory is out.
 */
const char *cell_name(Arena *arena, Text cell);

#endif
