/* A trigonometric polynomial through evenly spaced points, for the Fourier, sine and cosine bases.
 */
#ifndef COURANT_SPACE_CIRCLE_H
#define COURANT_SPACE_CIRCLE_H

#include "solvers/space/basis.h"
#include "solvers/space/fft.h"

typedef struct {
    Fft fft;
    double length;
} Circle;

bool circle_init(Circle *circle, Arena *arena, size_t points, double length);

/* From the values in from->fft.values, leaves a derivative in to->fft.values, with only the modes
 * below `keep`. On a finer circle the Nyquist mode is split in halves. The two may be one. */
void circle_resample(const Circle *from, int order, size_t keep, const Circle *to);

/* The largest of the highest modes of circle->fft.values. */
double circle_tail(const Circle *circle);

/* The weight of every point, for the value at `place`, which is in units of the spacing. */
void circle_weights(size_t points, double place, double *weights);

#endif
