/* M u^(k) + R(t, u, u') = 0 as a system for the steppers, on the rows alone.
 *
 * Fixed values g that change in time would bring their derivatives into it, through the columns B
 * of M that belong to them. So what is stepped is w = u + M^-1 B g, for which M w^(k) = -R: it
 * stays continuous even where g jumps. */
#ifndef COURANT_FEM_MOTION_H
#define COURANT_FEM_MOTION_H

#include "solvers/fem/job.h"
#include "solvers/time/tangent.h"

typedef struct {
    Solving *solving;
    const Layout *layout;
    size_t rows, order;
    Form *residual, *weigh, *slopes[2];
    Sparse *mass, *matrices[2]; /* dR/du, and dR/du' or NULL */
    FemSolver solver;           /* with the mass */
    bool drifts;                /* the fixed values change */
    double *constant;           /* R at rest, if R is affine and free of time; else NULL */
    double *state;              /* u and u' */
    double *lifts, lifted[2];   /* M^-1 B g and its rate, and the times that they belong to */
    double *scratch[2];
    Fault fault;
} Motion;

/* x = M^-1 b, or NaN. */
bool motion_solve_mass(Motion *motion, const double *b, double *x);

/* Sets member k of the state to the fixed values, zero elsewhere, and finds its lift. */
bool motion_lift(Motion *motion, double t, size_t k);

/* From what is stepped to the first `members` of u and u'. */
void motion_decode(Motion *motion, double t, const double *w, size_t members);

/* out += factor * A x, for vectors of one or two doubles to a number. A NULL matrix is zero. */
void motion_add_product(const Sparse *a, double complex factor, const double *x, size_t parts,
                        double *out);

Tangent *motion_new_tangent(Arena *arena, const System *system, TangentOptions options);

/* The start of what is stepped. The first station gets the user's formulas themselves. */
bool motion_start(Motion *motion, double t, double *w, Fault *fault);

#endif
