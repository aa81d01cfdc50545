/* Variables with the same modes along every axis, and the inverse of their matrix in each mode. */
#ifndef COURANT_SPACE_FAMILY_H
#define COURANT_SPACE_FAMILY_H

#include "solvers/space/modes.h"
#include "solvers/time/tangent.h"

typedef struct {
    size_t variable;
    bool algebraic, floats;
} Member;

/* A factor times a diagonal along each axis. */
typedef struct {
    size_t row, column; /* members */
    double factor;
    const double complex *along[TENSOR_AXES];
} DiagonalTerm;

typedef struct {
    DiagonalTerm *items;
    size_t count;
} DiagonalTerms;

/* Entry (r, c) of every mode in a row, for each r and c in turn. */
typedef struct {
    double *re, *im;
    bool is_complex;
} ModeInverse;

typedef struct {
    Arena *arena;
    int dimensions;
    const Modes *modes[TENSOR_AXES];
    Extents shape;     /* of the modes */
    size_t level_mode; /* the constant, if some member floats */
    Member *members;
    size_t width;
    DiagonalTerms terms[2]; /* by whether they vary */

    bool turns[TENSOR_AXES]; /* some diagonal along the axis is complex */
    ModeInverse inverses[2]; /* by whether gamma is complex */
    double *coefficients[2]; /* of every member: real and imaginary parts */
    double *chunk;
} Family;

TangentOutcome family_factor(Family *family, double complex gamma, bool wary);

/* Multiplies the coefficients by an inverse. */
void family_solve(const Family *family, const ModeInverse *inverse);

#endif
