/* How good a solution of A x = b is, and how well A is conditioned, by a stable solver of our own.
 */
#ifndef COURANT_LINALG_AUDIT_H
#define COURANT_LINALG_AUDIT_H

#include "solvers/linalg/linear.h"

typedef struct {
    const Sparse *a, *adjoint;
    LinearSolver *solver;
    LinearSolver *adjoint_solver; /* NULL if the matrix is too large to factor */
    const Monitor *monitor;
    double *room;
} Audit;

/* Fails if the matrix is singular. `iterative` is for a matrix too large to factor, and may be
 * NULL. */
bool audit_init(Audit *audit, Arena *arena, const Sparse *a, const LinearOptions *iterative,
                const Monitor *monitor, Fault *fault);

/* Improves x with residuals of extended precision. *error bounds what is left in each entry. */
bool audit_refine(const Audit *audit, const double *b, double *x, double *error, Fault *fault);

/* How far any entry of x could move if A and b were rounded otherwise on their way into doubles. 0
 * if that is unknown. */
double audit_sensitivity(const Audit *audit, const double *b, const double *x);

/* In the 2-norm; NaN if it is unknown. */
double audit_condition(const Audit *audit);

/* |b - A x| / |b| */
double audit_residual(const Audit *audit, const double *b, const double *x);

/* Whether no row's diagonal entry is outweighed by the rest together, and some row's outweighs
 * them. */
bool audit_is_dominant(const Sparse *a);

#endif
