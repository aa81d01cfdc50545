/* What travels how fast in first-order equations, in one dimension. */
#ifndef COURANT_ANALYSIS_CHARACTERISTICS_H
#define COURANT_ANALYSIS_CHARACTERISTICS_H

#include "solvers/analysis/sheet.h"
#include "solvers/laws/law.h"

/* A of u_t + A u_x = s, by rows, at the problem's initial state and a point. A coordinate of the
 * point that A must not depend on is NaN. */
bool characteristics_matrix(const Law *law, const double point[AXIS_COUNT], double *a,
                            Fault *fault);

/* Adds `speeds`, `speeds_imag`, `left_eigenvectors` and `hyperbolic`. Returns the error of the
 * speeds, relative to the largest; NaN if they were not found. */
double characteristics_of_matrix(size_t n, const double *a, Sheet sheet);

/* The curves dx/dt = a of one equation u_t + a(u, x, t) u_x = s(u, x, t). */
typedef struct Curves Curves;

static inline bool curves_exist(const Law *law) {
    return law->size == 1 && law->problem->dimensions == 1 && !law->rest_differentiates;
}

/* Unless they are `confined`, curves go on beyond the sides of the domain. In the problem's arena;
 * NULL after a fault. */
Curves *curves_new(const Problem *problem, bool confined, const Monitor *monitor, Fault *fault);

/* Whether the conditions give the solution wherever curves enter. */
bool curves_are_complete(const Curves *curves);

/* x and u along the curve from a foot, at times in the order that they are met, each `stride` after
 * the last. NaN once it has left the domain, or blown up. False if time or memory is out. */
bool curves_follow(Curves *curves, double foot, const double *times, size_t count, double rtol,
                   size_t stride, double *x, double *u, Fault *fault);

/* When curves first meet within the domain, up to `horizon`; NaN if they do not. */
bool curves_breaking_time(Curves *curves, double horizon, double rtol, double *time, Fault *fault);

/* The time beyond which breaking is not looked for. */
double curves_horizon(const Curves *curves);

#endif
