/* Pivots follow the sizes of entries, and so the units of the unknowns. These are units in which
 * the couplings between the groups of a system are as even as they can be. */
#ifndef COURANT_TIME_BALANCE_H
#define COURANT_TIME_BALANCE_H

#include "solvers/time/system.h"

/* Sets a power of two for each entry, in *units, which is taken from the arena when some group
 * first needs one. False if memory is out. */
bool balance_units(Arena *arena, const System *system, const Sparse *jacobian, double **units);

#endif
