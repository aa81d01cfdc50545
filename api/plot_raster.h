/* A panel's surface as pixels, and the colours of numbers. */
#ifndef COURANT_API_PLOT_RASTER_H
#define COURANT_API_PLOT_RASTER_H

#include "api/plot_figure.h"
#include "solvers/base/arena.h"

#include <stdint.h>

/* 0xRRGGBB at a place from 0 to 1. A scale that is symmetric about 0 diverges from white. */
uint32_t raster_colour(const Scale *scale, double place);

/* Opaque ARGB, top row first, and 0 where there is no value. The panel's scales must be finished.
 * NULL if memory is out. */
uint32_t *raster_paint(Arena *arena, const Panel *panel, size_t width, size_t height);

#endif
