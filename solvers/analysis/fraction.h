/* The weights of a stencil in exact arithmetic, as far as 127 bits go. */
#ifndef COURANT_ANALYSIS_FRACTION_H
#define COURANT_ANALYSIS_FRACTION_H

#include "solvers/base/arena.h"

typedef struct {
    const char *text; /* "-1/12"; NULL if an offset is no simple fraction, or this does not fit */
    double value;
} ExactWeight;

void fraction_weights(Arena *arena, int derivative, const double *offsets, size_t count,
                      ExactWeight *weights);

#endif
