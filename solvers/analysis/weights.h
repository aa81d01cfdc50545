/* A stencil with all that is worth knowing of it. */
#ifndef COURANT_ANALYSIS_WEIGHTS_H
#define COURANT_ANALYSIS_WEIGHTS_H

#include "solvers/analysis/sheet.h"

enum { WEIGHTS_MOST_POINTS = 100 };

/* Adds `offsets`, `weights`, `fractions`, `order` and `error_coefficient`. The offsets are
 * distinct, and more than the derivative. */
bool weights_describe(int derivative, const double *offsets, size_t count, Sheet sheet,
                      Fault *fault);

#endif
