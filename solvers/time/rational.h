/* Sums of phi-functions of h L times vectors, where L is known only by solves with I - gamma L. The
 * number of solves does not grow as the grid is refined, and no dense matrix of it is formed. */
#ifndef COURANT_TIME_RATIONAL_H
#define COURANT_TIME_RATIONAL_H

#include "solvers/linalg/phi.h"
#include "solvers/time/scale.h"

typedef struct {
    const VectorTerm *terms;
    size_t count;
} RationalSum;

typedef struct Rational Rational;

/* NULL if memory is out. */
Rational *rational_new(Ode *ode, const Scale *scale);

/* out = the sum of phi_k(h L) sums[k]. On failure the Ode has the setback. */
bool rational_apply(Rational *rational, double h, const RationalSum sums[PHI_COUNT], double *out);

#endif
