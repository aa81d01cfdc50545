/* The functions of exponential integrators: phi_0(z) = e^z, and
 * phi_k+1(z) = (phi_k(z) - 1/k!) / z, of numbers and of real matrices. */
#ifndef COURANT_LINALG_PHI_H
#define COURANT_LINALG_PHI_H

#include "solvers/base/arena.h"

#include <complex.h>

enum { PHI_COUNT = 4 };

void phi_of_number(double complex z, double complex phi[PHI_COUNT]);

/* Holds the functions of one matrix at a time. NULL if memory is out. */
typedef struct PhiMatrices PhiMatrices;
PhiMatrices *phi_matrices_new(Arena *arena, size_t rows);

/* For smaller matrices from now on, or larger again, up to the rows that it was made for. */
void phi_matrices_resize(PhiMatrices *phi, size_t rows);

/* Takes the functions of h A, which may be singular, defective or badly scaled. They are NaN if an
 * entry is not finite. */
void phi_matrices_evaluate(PhiMatrices *phi, const double *a, double h);

/* From the functions of h A to those of 2 h A. */
void phi_matrices_double(PhiMatrices *phi);

/* Entry (row, column) of each function, if A was given by rows. */
void phi_matrices_entry(const PhiMatrices *phi, size_t row, size_t column, double out[PHI_COUNT]);

#endif
