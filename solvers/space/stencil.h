/* Weights that take values at any distinct points to a derivative at 0, exactly for polynomials. */
#ifndef COURANT_SPACE_STENCIL_H
#define COURANT_SPACE_STENCIL_H

#include <stddef.h>

enum { STENCIL_MOST_POINTS = 32 }; /* in a row of a space's matrices */

/* derivative < count. Derivative 0 interpolates. */
void stencil_weights(int derivative, const double *offsets, size_t count, double *weights);

#endif
