/* The eigenproblem (A_0 + lambda A_1 + ... + lambda^d A_d) u = 0, and its transformation to the
 * plain one of an operator. */
#ifndef COURANT_EIGEN_PENCIL_H
#define COURANT_EIGEN_PENCIL_H

#include "solvers/linalg/eigenpairs.h"
#include "solvers/linalg/lu.h"

enum { PENCIL_HIGHEST_DEGREE = 4 };

typedef struct {
    void (*solve)(void *self, double *x);
    void *self;
} Inplace;

typedef struct {
    int degree;
    Sparse *terms[PENCIL_HIGHEST_DEGREE + 1]; /* on one pattern, and all real or all complex */
    /* Optional, for a real pencil: a solver, in place, for its value at a real shift, that is
     * faster than elimination. One that fails leaves NaN. */
    LuOutcome (*invert)(const void *context, Arena *arena, double shift, Inplace *solver);
    const void *context;
} Pencil;

static inline size_t pencil_eigenvalues(const Pencil *pencil) {
    return (size_t)pencil->terms[0]->rows * (size_t)pencil->degree;
}

/* A size for the low eigenvalues, from the rows alone. Those of a grid may be far smaller. */
double pencil_scale(const Pencil *pencil);

/* Its eigenvalues are theta = 1 / (lambda - shift), so the nearest become the largest and the
 * infinite ones zero. With an infinite shift they are lambda itself. A vector begins with u. */
typedef struct {
    EigenOperator op;
    double complex shift;
    double scale;
    int degree;
    const Sparse *terms[PENCIL_HIGHEST_DEGREE + 1]; /* of the expansion about the shift */
    Inplace solver;
    double *product;
} Inversion;

/* `scale` is that of lambda - shift; it balances the blocks of a vector. */
LuOutcome inversion_init(Inversion *inversion, Arena *arena, const Pencil *pencil,
                         double complex shift, double scale);

#endif
