/* Functions of a LinearPart, tabulated for a step length and applied to states. The tables of the
 * latest few step lengths are kept. */
#ifndef COURANT_TIME_PROPAGATOR_H
#define COURANT_TIME_PROPAGATOR_H

#include "solvers/linalg/phi.h"
#include "solvers/time/system.h"

enum { PROPAGATOR_WEIGHTS = 6 };

/* of[0] phi_0(z) + h (of[1] phi_1(z) + of[2] phi_2(z) + ...), where z is h L or half of it. */
typedef struct {
    bool halved;
    double of[PHI_COUNT];
} PhiWeight;

typedef struct {
    double factor;
    size_t weight;
    const double *vector;
} PropagatorTerm;

typedef struct Propagator Propagator;

/* Keeps its arguments. NULL if memory is out. */
Propagator *propagator_new(Arena *arena, const LinearPart *linear, const PhiWeight *weights,
                           size_t count);

/* False if memory is out. */
bool propagator_set_step(Propagator *propagator, double h);

/* out = the sum of factor * weight * vector; `out` is none of the vectors. */
void propagator_apply(Propagator *propagator, const PropagatorTerm *terms, size_t count,
                      double *out);

/* out -= L state */
void propagator_subtract_linear(Propagator *propagator, const double *state, double *out);

#endif
