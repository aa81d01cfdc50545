/* What linear.c asks of each method. A system reaches its method through steps, each of which makes
 * a simpler system, passes it on, and wraps the inverse that comes back. */
#ifndef COURANT_LINALG_LINEAR_METHOD_H
#define COURANT_LINALG_LINEAR_METHOD_H

#include "solvers/linalg/linear.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

/* The steps that a method needs, in the order that they are taken. */
enum {
    NEEDS_INTERIOR = 1, /* no boundary rows */
    NEEDS_REAL = 2,
    NEEDS_SYMMETRIC = 4 /* and a positive diagonal */
};

enum { WIDEST_STENCIL = 70 }; /* entries to a row, up to which multigrid is our choice */

/* Each step goes on to linear_pass_on with the needs that are left. */
bool linear_pass_on(LinearSolver *solver, const LinearSystem *system, unsigned needs,
                    Inverse *inverse, Fault *fault);

typedef bool LinearStep(LinearSolver *solver, const LinearSystem *system, unsigned needs,
                        Inverse *inverse, Fault *fault);

LinearStep linear_anchor, linear_condense, linear_make_real, linear_symmetrise;

LinearPrepare linear_lu, linear_thomas, linear_banded, linear_sparse_lu, linear_cholesky,
    linear_fft, linear_jacobi, linear_gauss_seidel, linear_sor, linear_cg, linear_bicgstab,
    linear_gmres, linear_multigrid;

/* Keeps a copy of `self` as the inverse. False if this or any earlier allocation has failed. */
bool linear_keep(LinearSolver *solver, Inverse *inverse, Inverse made, size_t size, Fault *fault);

/* Ends an iteration on A x = b. One that has met rounding has converged, unless rtol was given. */
bool linear_conclude(const LinearSolver *solver, const Sparse *a, const double *x,
                     IterationOutcome outcome, Fault *fault);

/* Whether a residual of this norm may be all rounding. */
static inline bool linear_is_rounding(const Sparse *a, const double *x, double residual_norm) {
    return residual_norm <= 1000 * sparse_rounding(a, x);
}

/* Refuses the method: "<name> needs <wanted>". */
bool linear_refuse(const LinearSolver *solver, const char *wanted, const char *hint, Fault *fault);

#endif
