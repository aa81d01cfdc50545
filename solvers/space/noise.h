/* Seeded random data. Each draw is a hash of the seed and its own number, so nothing has a state.
 */
#ifndef COURANT_SPACE_NOISE_H
#define COURANT_SPACE_NOISE_H

#include "solvers/space/box.h"

/* The values of an EXPR_NOISE node. NULL, with arena->failed, if memory is out. */
const double *noise_sample(Arena *arena, const Expr *noise, const Lattice *lattice);

/* How many waves a smooth noise is the sum of, at most. */
double noise_waves(const Expr *noise, const Problem *problem);

#endif
