/* Growing lists of positions. */
#ifndef COURANT_EVOLVE_PLACES_H
#define COURANT_EVOLVE_PLACES_H

#include "solvers/expr/features.h"

/* The list must have grown from nothing by these functions. Failure shows in arena->failed. */
void places_add(Arena *arena, Places *places, double position);
void places_add_all(Arena *arena, Places *places, Places more);

void places_sort(double *positions, size_t count);

/* Sorts, and keeps those between low and high that are more than `gap` from each other and the
 * ends. */
void places_tidy(Places *places, double low, double high, double gap);

#endif
