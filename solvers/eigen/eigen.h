/* Eigenproblems of differential equations: from a problem and the user's wishes to an answer. They
 * share the choice of grids, and the account of the method, with solvers/evolve. */
#ifndef COURANT_EIGEN_EIGEN_H
#define COURANT_EIGEN_EIGEN_H

#include "solvers/eigen/spectrum.h"
#include "solvers/evolve/evolve.h"

typedef struct {
    Request request; /* its pins, output, tolerance and memory */
    Wanted wanted;
    bool about;     /* the problem's guess is a steady state, to linearise at */
    size_t floquet; /* exponents; 0 if there are none */
} EigenRequest;

typedef struct Eigen Eigen;

/* Finds every reason to refuse, without solving. The problem is steady, with the eigenvalue for its
 * time. Its arena owns the result; it and the request must outlive that. */
Eigen *eigen_prepare(const Problem *problem, const EigenRequest *request, Fault *fault);

bool eigen_solve(Eigen *eigen, const Monitor *monitor, Answer *answer, Fault *fault);

#endif
