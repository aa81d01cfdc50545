/* The linearisation of one component of a problem, with coefficients frozen at a point. Lengths are
 * in units of the domain's. */
#ifndef COURANT_MODEL_FROZEN_H
#define COURANT_MODEL_FROZEN_H

#include "solvers/model/problem.h"

#include <complex.h>

enum { FROZEN_MOST_VARIABLES = 24 };

/* The derivative of equation `row` by derivative `order` of variable `column`. */
typedef struct {
    size_t row, column;
    const uint8_t *order;
    const Expr *formula; /* of the variables */
    double typical;      /* its largest size over the domain at the start */
    double value;
} Coefficient;

typedef struct {
    const Problem *problem;
    size_t size, differential; /* the differential variables come first */
    Coefficient *coefficients;
    size_t count;
    int order[AXIS_SPACE_COUNT], total_order;
    bool nonlinear, timed, varies; /* of the coefficients of derivatives */
    bool guessed; /* some coefficient holds an algebraic variable, whose value is not known yet */
} Frozen;

bool frozen_init(Frozen *frozen, Arena *arena, const Problem *problem, const size_t *labels,
                 size_t label, Fault *fault);

/* Freezes at the initial state, with `nudge` added to each variable. Coefficients that vanish but
 * for rounding become 0. False if one is not finite; it then counts as typical. */
bool frozen_set(Frozen *frozen, const double point[AXIS_COUNT], double nudge);

typedef struct {
    double radius; /* the largest |lambda| */
    double growth; /* the largest real part, in the direction of time */
    bool damped;   /* the modes that are fast all decay */
} Spectrum;

/* For exp(i k . x). False if the constraints are singular there. */
bool frozen_spectrum(const Frozen *frozen, const double k[AXIS_SPACE_COUNT], Spectrum *spectrum);

/* The roots kappa, for a large lambda, that decay away from a side; and all that there are. */
int frozen_decaying_roots(const Frozen *frozen, int axis, Side side, int *degree);

#endif
