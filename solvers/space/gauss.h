/* The Gauss-Legendre rule on [-1, 1]. */
#ifndef COURANT_SPACE_GAUSS_H
#define COURANT_SPACE_GAUSS_H

#include <stddef.h>

/* The nodes ascend. */
void gauss_rule(size_t count, double *nodes, double *weights);

#endif
