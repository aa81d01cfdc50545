/* output.coefficients: the series of each unknown, at each time of the output. An axis that has no
 * series of its own is resampled: to Fourier's if it is periodic, else to Chebyshev's. */
#ifndef COURANT_EVOLVE_COEFFICIENTS_H
#define COURANT_EVOLVE_COEFFICIENTS_H

#include "solvers/evolve/run.h"

bool coefficients_check(const Problem *problem, Fault *fault);

/* Appends an axis of modes for each coordinate, and an array for each unknown. `shape` is that of
 * the unknowns' own arrays. False if memory is out. */
bool coefficients_add(const Run *run, const size_t *stations, size_t rows, Array shape,
                      Answer *answer);

#endif
