/* Eigenvalues of small complex matrices, each with a bound on its error. Whether a mode grows is
 * decided by its last digits, so no verdict here ignores that bound. Matrices are by rows. */
#ifndef COURANT_ANALYSIS_MODES_H
#define COURANT_ANALYSIS_MODES_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

enum { MODES_MOST = 64 };

typedef struct {
    double complex value;
    double doubt;
} Mode;

/* `bulk`, if given, holds for each entry the sum of the magnitudes of its terms. `vectors`, if
 * given, receives the eigenvectors as rows of length 1. False if an entry is not finite. */
bool modes_of_matrix(size_t n, const double complex *a, const double *bulk, Mode *modes,
                     double complex *vectors);

/* The roots of c[0] + c[1] x + ... + c[degree] x^degree. False if one is not finite. */
bool modes_of_polynomial(size_t degree, const double complex *c, Mode *roots);

/* How many eigenvectors the matrix lacks at modes[which]: 0 unless it has a Jordan block there.
 * More `slack` overlooks more of a weak coupling. */
size_t modes_deficiency(size_t n, const double complex *a, const Mode *modes, size_t which,
                        double slack);

/* b = a^-1 b, for a of n by n and b of n by `columns`. Spoils a. False if it is singular. */
bool modes_solve(size_t n, double complex *a, size_t columns, double complex *b);

#endif
