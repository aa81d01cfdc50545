/* The distance between two functions that are known on different grids. */
#ifndef COURANT_SPACE_SAMPLED_H
#define COURANT_SPACE_SAMPLED_H

#include "solvers/base/array.h"
#include "solvers/space/basis.h"

typedef struct {
    const double *at;
    size_t count;
    /* Interpolates, if these are its own nodes; others get local polynomials of degree 7. NULL:
     * only the positions that both grids start with are compared. */
    const Space *space;
    bool periodic;
    bool rough; /* as in a Grid */
} SampledAxis;

typedef struct {
    size_t rank;
    SampledAxis axes[ARRAY_MAX_RANK];
    const double *re, *im; /* row-major; im is NULL for real values */
    size_t step;           /* from one number to the next */
} Sampled;

/* The largest difference, or the mean one, at those positions of `coarse` that `fine` covers: NaN
 * if there are none, or a value is not finite. False if memory is out. */
bool sampled_distance(const Sampled *coarse, const Sampled *fine, bool mean, double *distance);

/* The largest magnitude. */
double sampled_size(const Sampled *sampled);

#endif
