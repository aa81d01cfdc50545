/* The spectral radii of Jacobi's iteration and of SOR on a real matrix with no zero on its
 * diagonal, and the best omega. Each is NaN where it cannot be found in reasonable time. */
#ifndef COURANT_LINALG_RADIUS_H
#define COURANT_LINALG_RADIUS_H

#include "solvers/linalg/eigenpairs.h"
#include "solvers/linalg/sparse.h"

typedef struct {
    const Sparse *a;
    const Monitor *monitor;
    double jacobi;
    bool is_real;    /* Jacobi's matrix is similar to a symmetric one */
    bool is_ordered; /* consistently, in Young's sense */
    Eigenpairs mu;   /* all of Jacobi's eigenvalues, if the matrix is small and they are not real */
} Radii;

/* `slack`: how far from symmetric the scaled matrix may be, and still count as that. False if
 * memory is out. */
bool radii_init(Radii *radii, Arena *arena, const Sparse *a, double slack, const Monitor *monitor);

double radii_sor(const Radii *radii, double omega);

/* 1 if nothing better is known. */
double radii_best_omega(const Radii *radii);

#endif
