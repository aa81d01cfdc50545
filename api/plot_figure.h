/* What a plot shows, with nothing of where it came from or how it is drawn. */
#ifndef COURANT_API_PLOT_FIGURE_H
#define COURANT_API_PLOT_FIGURE_H

#include "api/plot_scale.h"

enum { PANEL_MOST_TRACES = 8, FIGURE_MOST_PANELS = 4, FIGURE_MOST_LINES = 16 };

typedef enum { TRACE_LINE, TRACE_DOTS, TRACE_DOTTED_LINE, TRACE_GUIDE } TraceStyle;

typedef struct {
    const char *name; /* NULL keeps it out of the legend */
    const double *x, *y;
    size_t count;
    TraceStyle style;
} Trace;

/* Values on a grid, row by row; or, if there are triangles, at the `columns` nodes of a mesh. */
typedef struct {
    const double *x, *y, *values;
    size_t columns, rows;
    const double *triangles; /* node numbers, the corners first */
    size_t triangle_count, triangle_nodes;
    bool is_region; /* shows only where the values are at most 1 */
    bool is_matrix; /* each value fills a cell, and rows count downwards */
} Surface;

typedef struct {
    const char *title;
    Scale x, y, colour;
    bool is_to_scale;    /* a unit is as long on both axes */
    bool is_in_sequence; /* the traces are shades of one thing */
    Trace traces[PANEL_MOST_TRACES];
    size_t trace_count;
    Surface surface; /* absent if it has no values */
} Panel;

typedef struct {
    const char *title, *summary;
    const char *trouble; /* why the picture is not to be trusted, or NULL */
    Panel panels[FIGURE_MOST_PANELS];
    size_t panel_count;
    const char *lines[FIGURE_MOST_LINES]; /* of text, where there is nothing to draw */
    size_t line_count;
} Figure;

/* NULL if the figure is full. */
static inline Panel *figure_add_panel(Figure *figure, const char *title, const char *x,
                                      const char *y) {
    if (figure->panel_count == FIGURE_MOST_PANELS)
        return NULL;
    Panel *panel = &figure->panels[figure->panel_count++];
    *panel = (Panel){title, scale_empty(x), scale_empty(y), .colour = scale_empty(NULL)};
    return panel;
}

static inline void panel_add_trace(Panel *panel, Trace trace) {
    if (panel && panel->trace_count < PANEL_MOST_TRACES && trace.x && trace.y)
        panel->traces[panel->trace_count++] = trace;
}

#endif
