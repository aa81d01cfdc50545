/* Whether the solution has or forms a jump that lasts. That decides the norm of the error, its
 * default tolerance, and the method. */
#ifndef COURANT_EVOLVE_JUMPS_H
#define COURANT_EVOLVE_JUMPS_H

#include "solvers/evolve/plan.h"

#define EVOLVE_L1_TOLERANCE 1e-3 /* the default */

/* Reads the problem as a law, if the method may need that. Solves nothing. */
bool jumps_prepare(Evolution *evolution, Fault *fault);

/* After the survey. Fails if the start is unphysical, or a jump would have no meaning. */
bool jumps_foresee(Evolution *evolution, const Monitor *monitor, Fault *fault);

/* Solves on cells, ever finer, to see whether the marked variables (NULL: all) turn into jumps. */
bool jumps_scout(const Evolution *evolution, const bool *marked, const Monitor *monitor,
                 bool *found, Fault *fault);

#endif
