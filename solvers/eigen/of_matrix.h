/* The eigenvalues of a plain matrix. */
#ifndef COURANT_EIGEN_OF_MATRIX_H
#define COURANT_EIGEN_OF_MATRIX_H

#include "solvers/eigen/spectrum.h"
#include "solvers/linalg/matrix.h"
#include "solvers/verify/answer.h"

/* answer->tolerance must be set. */
bool eigen_of_matrix(Arena *arena, const Matrix *matrix, const Wanted *wanted,
                     const Monitor *monitor, Answer *answer, Fault *fault);

#endif
