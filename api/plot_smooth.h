/* Between the nodes of `chebyshev` or `fourier`: the polynomial or the trigonometric interpolant,
 * in barycentric form, which is the solution that the method found. */
#ifndef COURANT_API_PLOT_SMOOTH_H
#define COURANT_API_PLOT_SMOOTH_H

#include "solvers/base/arena.h"

typedef struct {
    const double *nodes;
    size_t count;
    size_t parts; /* of each interval; 0 if there is no such interpolant */
    bool is_periodic;
} Smoothing;

/* `space` and `nodes` may be NULL. */
Smoothing smoothing_new(const char *space, const double *nodes, size_t count, size_t parts);

size_t smoothing_count(const Smoothing *smoothing);

/* These return NULL if memory is out. The values have the shape (outer, count, inner). */
double *smoothing_positions(Arena *arena, const Smoothing *smoothing);
double *smoothing_apply(Arena *arena, const Smoothing *smoothing, const double *values,
                        size_t outer, size_t inner);

#endif
