/* From the run that is returned to the parts of the answer. */
#ifndef COURANT_EVOLVE_OUTPUT_H
#define COURANT_EVOLVE_OUTPUT_H

#include "solvers/evolve/run.h"

/* The arrays, and the true error if an exact solution is given. */
bool output_arrays(Run *run, Answer *answer, Fault *fault);

/* The method, the values, the accuracy and the warnings. `reference` may be NULL. */
void output_account(const Run *run, const Verified *verified, const Plan *reference,
                    Answer *answer);

#endif
