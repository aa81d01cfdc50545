/* A boundary-value problem compiled for piecewise polynomials: its equations, what is continuous
 * from piece to piece, and its conditions, each with its exact slopes.
 *
 * A variable that only ever appears differentiated floats: any constant may be added to it. It gets
 * the condition u(from) = 0, and its equation a uniform source to be found, which is one more
 * variable. The data balance if that source is zero. */
#ifndef COURANT_STEADY_LINE_H
#define COURANT_STEADY_LINE_H

#include "solvers/expr/kernel.h"
#include "solvers/linalg/sparse.h"
#include "solvers/model/problem.h"
#include "solvers/steady/newton.h"
#include "solvers/steady/piecewise.h"

/* An input of a formula: a derivative of a variable, and for a condition its position. */
typedef struct {
    size_t v;
    int k;
    double position;
} Member;

/* Formulas and their slopes, at all the nodes of a piece at once. */
typedef struct {
    Kernel *kernel;
    Member *members;
    size_t member_count, count;
    double **in;     /* of each member, and then the coordinate */
    double **value;  /* of each formula */
    double **slope;  /* of each entry of the pattern */
    Sparse *pattern; /* formulas by members */
} Sloped;

static inline void sloped_run(const Sloped *sloped, size_t points) {
    kernel_run(sloped->kernel, points, (const double *const *)sloped->in, NULL, sloped->value);
}

typedef struct {
    const Problem *problem;
    double from, to; /* finite */
    size_t points;   /* the most nodes in a piece */
    size_t variables;
    int *order;
    size_t *source_of; /* the variable that balances one that floats; else 0 */
    bool *constant;
    Sloped equations, conditions;
    Sloped bases;   /* of the powers that the equations take as 0 where they would not be real */
    Sloped carried; /* for each variable, as many as its order */
    bool linear;
    bool switches, jumps; /* the equations change branch where the solution says; with a jump */
} Line;

bool line_init(Line *line, Arena *arena, const Problem *problem, double from, double to,
               size_t points, Fault *fault);

/* Fits the spline to the user's guess, and to the opening for the other variables. */
bool line_guess(const Line *line, Opening opening, Piecewise *spline, Fault *fault);

#endif
