/* Eigenvalues and eigenvectors of a matrix or an operator, real or complex: all of them by LAPACK,
 * a few by ARPACK, and the two ends of a real spectrum by Lanczos's recurrence. */
#ifndef COURANT_LINALG_EIGENPAIRS_H
#define COURANT_LINALG_EIGENPAIRS_H

#include "solvers/linalg/iteration.h"

#include <complex.h>

/* In no particular order. */
typedef struct {
    size_t size, count;
    double complex *values;
    double complex *vectors; /* one after another, each of length 1; NULL unless asked for */
    double *errors; /* first-order bounds on the values' rounding errors; NULL unless asked for */
    double *basis;  /* of Arnoldi's method: orthonormal, real if the operator is, and spanning the
                       vectors */
} Eigenpairs;

/* What is wanted beside the values. */
enum { EIGEN_ERRORS = 1 /* and the vectors */, EIGEN_BASIS = 2 };

typedef struct {
    Operator action;
    size_t size, parts;
} EigenOperator;

/* Of a matrix by columns, which is spoilt. */
bool eigenpairs_general(Arena *arena, double *columns, size_t size, size_t parts, unsigned wanted,
                        Eigenpairs *pairs, Fault *fault);
bool eigenpairs_hermitian(Arena *arena, double *columns, size_t size, size_t parts, unsigned wanted,
                          Eigenpairs *pairs, Fault *fault);

/* All of them, from the operator's action on each unit vector. */
bool eigenpairs_all(Arena *arena, const EigenOperator *op, unsigned wanted, Eigenpairs *pairs,
                    Fault *fault);

typedef struct {
    size_t count;     /* at most a third of the size */
    bool rightmost;   /* else the largest in magnitude */
    double tolerance; /* on each residual, relative to its eigenvalue */
    size_t most_restarts;
    const double *start; /* NULL: an irregular vector */
    const Monitor *monitor;
} Arnoldi;

/* Those that converged, which may be fewer than `count`, or one more to complete a conjugate pair.
 * A Krylov space holds one vector for each eigenvalue, so only rounding finds the copies of a
 * repeated one. Not for two threads at once: ARPACK has global state. */
bool eigenpairs_arnoldi(Arena *arena, const EigenOperator *op, const Arnoldi *arnoldi,
                        unsigned wanted, Eigenpairs *pairs, Fault *fault);

/* The largest magnitude in the spectrum of a Hermitian operator, from below: it stops once that
 * gains less than the tolerance. NaN if memory or time is out. */
double eigenpairs_lanczos_radius(const EigenOperator *op, double tolerance, size_t most_steps,
                                 const Monitor *monitor);

#endif
