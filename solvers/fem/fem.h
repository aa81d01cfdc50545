/* Finite elements: from a weak form, a region and the user's wishes to an answer. */
#ifndef COURANT_FEM_FEM_H
#define COURANT_FEM_FEM_H

#include "solvers/eigen/spectrum.h"
#include "solvers/evolve/evolve.h"
#include "solvers/fem/element.h"
#include "solvers/fem/weak.h"
#include "solvers/linalg/linear.h"

#define FEM_TOLERANCE 1e-3 /* the default */

typedef struct {
    Request request;        /* of its grids, only the points count, and those only on a box */
    const Element *element; /* NULL: chosen */
    LinearOptions linear;
    Wanted wanted; /* of an eigenproblem */
} FemRequest;

typedef struct Fem Fem;

/* Finds every reason to refuse, without solving. The region has been surveyed; NULL stands for the
 * box of the weak form's axes. The weak form's arena owns the result. */
Fem *fem_prepare(const Weak *weak, const Region *region, const FemRequest *request, Fault *fault);

bool fem_solve(Fem *fem, const Monitor *monitor, Answer *answer, Fault *fault);

/* The largest difference between the solutions in two answers on one region, relative to the size
 * of the second. False if memory is out. */
bool fem_distance(const Answer *coarse, const Answer *fine, double *distance);

#endif
