/* A figure, drawn with Cairo. Lengths are CSS pixels. */
#ifndef COURANT_API_PLOT_DRAW_H
#define COURANT_API_PLOT_DRAW_H

#include "api/plot_figure.h"
#include "solvers/base/arena.h"

#include <cairo/cairo.h>

typedef struct {
    double x, y, width, height;
} Box;

Box plot_measure(const Figure *figure);

/* `density` is how many pixels of a map go to a unit of length. The arena must outlive the surface.
 */
void plot_draw(cairo_t *cairo, Arena *arena, const Figure *figure, double density);

#endif
