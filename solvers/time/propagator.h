/* Functions of z = h L, for a system's LinearPart, applied to states. If L has entries they are
 * tabulated, and the tables of the latest few step lengths are kept; if not, rational.h applies
 * them.
 */
#ifndef COURANT_TIME_PROPAGATOR_H
#define COURANT_TIME_PROPAGATOR_H

#include "solvers/linalg/phi.h"
#include "solvers/time/scale.h"

enum { PROPAGATOR_WEIGHTS = 6 };

typedef enum {
    OF_HALF,    /* the sum of of[k] phi_k(z / 2) */
    OF_WHOLE,   /* the sum of of[k] phi_k(z) */
    OF_MATRIX,  /* of[0] z; like the next, only if L has entries */
    OF_INVERSE, /* of[0] (I - z)^-1 */
    WEIGHT_FORMS
} WeightForm;

typedef struct {
    WeightForm form;
    double of[PHI_COUNT];
} PhiWeight;

typedef struct {
    double factor;
    size_t weight;
    const double *vector;
} PropagatorTerm;

typedef struct Propagator Propagator;

/* Keeps its arguments. NULL if memory is out. */
Propagator *propagator_new(Ode *ode, const Scale *scale, const PhiWeight *weights, size_t count);

/* out = the sum of factor * weight * vector, with weights of one form; `out` is none of the
 * vectors. On failure the Ode has the setback. */
bool propagator_apply(Propagator *propagator, double h, const PropagatorTerm *terms, size_t count,
                      double *out);

#endif
