/* Chooses, along one axis, the modes in which the terms of each variable are nearest to diagonal,
 * and finds those diagonals. */
#ifndef COURANT_SPACE_DIAGONAL_H
#define COURANT_SPACE_DIAGONAL_H

#include "solvers/space/kronecker.h"
#include "solvers/space/modes.h"

#include <complex.h>

/* Sets modes[v] for the variables that are `wanted`; those that can share their modes do. False if
 * memory is out, which the arena shows, or some variable has none that are sound and affordable. */
bool diagonal_choose_modes(Arena *arena, Nodal *nodal, KroneckerSum terms, int axis,
                           const bool *wanted, const Modes **modes);

/* The diagonal of a chain, by mode. Clears `is_whole` unless the chain, with its profiles levelled,
 * is known to have nothing else. NULL if memory is out. */
double complex *diagonal_of_chain(Arena *arena, const Modes *modes, const Chain *chain,
                                  bool *is_whole);

#endif
