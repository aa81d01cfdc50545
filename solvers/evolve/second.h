/* A second plan for diffusion in one dimension. Polynomials cost the cube of their degree, which a
 * thin front makes high; and their rounding errors are as large in a far tail as at the peak, which
 * is fatal where the tail is unstable. Finite differences have neither fault. */
#ifndef COURANT_EVOLVE_SECOND_H
#define COURANT_EVOLVE_SECOND_H

#include "solvers/evolve/plan.h"

/* The pins of the second plan, or NULL if there is none. If there is, the first plan's ladder is
 * cut short where the second becomes cheaper. */
const Pins *second_offer(Plan *first);

/* Starts the plan made from those pins beyond where the first gave up. */
void second_adjust(Plan *second);

/* Verification.patience: a front converges fast once it is resolved, and not before. */
#define SECOND_PATIENCE 0.25

/* Whether the first plan's outcome calls for the second. */
bool second_is_needed(const Verified *first);

bool second_is_better(const Verified *first, const Verified *second);

#endif
