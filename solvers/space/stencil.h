/* Weights that take values at any distinct points to a derivative at 0, exactly for polynomials. */
#ifndef COURANT_SPACE_STENCIL_H
#define COURANT_SPACE_STENCIL_H

#include <stddef.h>

enum { STENCIL_MOST_POINTS = 32 };

/* derivative < count <= STENCIL_MOST_POINTS. Derivative 0 interpolates. */
void stencil_weights(int derivative, const double *offsets, size_t count, double *weights);

#endif
