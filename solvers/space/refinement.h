/* From an approximate inverse S of a matrix A on a box, to the solution of A x = b: GMRES on
 * S A x = S b. That residual is near the error itself, whatever the units of the rows, and each
 * group of unknowns is held to its own size. */
#ifndef COURANT_SPACE_REFINEMENT_H
#define COURANT_SPACE_REFINEMENT_H

#include "solvers/linalg/krylov.h"
#include "solvers/space/approximate.h"

/* With such a defect, S is never used alone. */
static const double REFINEMENT_HOPELESS = 0.05;

typedef struct {
    BoxMatrix matrix;
    const Monitor *monitor;
    Approximation *inverse;
    double complex gamma; /* complex vectors go with a complex gamma */

    /* Of the last solve. */
    size_t iterations;
    double iterations_per_digit;

    /* Taken as they are needed. */
    size_t room; /* parts that the vectors have room for */
    double *image, *unscaled, *start, *residual;
    double *units; /* of each group */
    Krylov *krylov[2];
    double floor; /* the relative residual that rounding has been seen to allow */
} Refinement;

/* Makes room for the present gamma. False if memory is out. */
bool refinement_reserve(Refinement *refinement);

/* How far S A is from the identity, on a rough vector. */
double refinement_defect(Refinement *refinement);

/* S alone is used where its `defect` is small enough. `patience` is the iterations allowed for each
 * digit. b and x do not overlap. */
TangentOutcome refinement_solve(Refinement *refinement, double defect, double patience,
                                TangentSlack slack, const double *b, double *x);

#endif
