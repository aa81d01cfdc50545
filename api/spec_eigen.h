/* Which eigenvalues a spec asks for. */
#ifndef COURANT_API_SPEC_EIGEN_H
#define COURANT_API_SPEC_EIGEN_H

#include "api/kind.h"
#include "solvers/eigen/spectrum.h"

/* "count", "which" and "near". */
bool spec_read_wanted(const Task *task, Wanted *wanted, Fault *fault);

#endif
