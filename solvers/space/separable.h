/* Fast diagonalisation: the inverse of the separable operator that is nearest to the matrix of a
 * Tangent, with homogeneous boundary rules. It is exact where that matrix separates.
 *
 * Variables that have the same modes along every axis form a family, and each mode of a family is
 * a small matrix. Couplings between families are left out. A complex vector is its real part and
 * then its imaginary part. */
#ifndef COURANT_SPACE_SEPARABLE_H
#define COURANT_SPACE_SEPARABLE_H

#include "solvers/space/nodal.h"
#include "solvers/time/tangent.h"

typedef struct Separable Separable;

/* For the rows of these kinds, as they are linearised now, and whose rules have been assembled.
 * NULL if memory is out, which the arena shows, or if there are no modes to be had. */
Separable *separable_new(Arena *arena, Nodal *nodal, unsigned kinds);

/* Whether every transform is an FFT. */
bool separable_is_by_fft(const Separable *separable);

/* Whether it is sure to be exact, provided that the rules do no more than fix values. */
bool separable_is_exact(const Separable *separable);

/* Follows a later linearisation, with the same modes. False if memory is out. */
bool separable_refit(Separable *separable);

TangentOutcome separable_factor(Separable *separable, double complex gamma, bool wary);

/* The rows of b that are rules are not read, and neither is a uniform source of a floating unknown.
 * Variables outside the kinds are not written. */
void separable_solve(Separable *separable, bool is_complex, const double *b, double *x);

#endif
