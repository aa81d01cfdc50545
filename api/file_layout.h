/* Where the table stands in a text: its delimiter, its header and its rows. */
#ifndef COURANT_API_FILE_LAYOUT_H
#define COURANT_API_FILE_LAYOUT_H

#include "api/cells.h"

typedef struct {
    char delimiter;
    size_t width;    /* cells to a row, as far as the last that holds anything */
    Text *headings;  /* one for each; NULL if there is no header */
    Line before;     /* line_next from here gives the first row */
    size_t last_row; /* its line; notes may follow it */
} TextLayout;

/* Told of a decimal comma, it takes no comma for a delimiter unless cells are quoted. */
bool file_find_layout(Arena *arena, const char *text, char decimal, TextLayout *layout,
                      Fault *fault);

#endif
