/* What a stepper does to u' = lambda u. Each step multiplies a solution by a root zeta of a
 * polynomial whose coefficients depend on z = h lambda alone. Growth is log |zeta| of the largest.
 *
 * Near z = 0 that is far below rounding: for Heun's method it is y^4 / 8 at z = iy. There its sign
 * comes from the power series of log zeta, in which what vanishes is exactly 0. */
#ifndef COURANT_ANALYSIS_RESPONSE_H
#define COURANT_ANALYSIS_RESPONSE_H

#include "solvers/analysis/modes.h"
#include "solvers/time/family.h"

enum { RESPONSE_MOST_ROOTS = 16, RESPONSE_TERMS = 40 };

/* Beyond this |z| a method that has been stable counts as stable for ever. */
static const double RESPONSE_FARTHEST = 1e9;

/* log(zeta / root) = the sum of term[k] (z - centre)^k, within the radius. */
typedef struct {
    double complex root, centre;
    double radius; /* 0 if there is no such series */
    double complex term[RESPONSE_TERMS];
} Branch;

typedef struct Response Response;
struct Response {
    size_t degree;
    bool (*roots)(const Response *response, double complex z, Mode *roots);
    StepFormula formula;
    void *context; /* of a `roots` that needs more than the formula */

    bool zero_stable;
    Branch branches[RESPONSE_MOST_ROOTS]; /* of the roots that are on the unit circle at z = 0 */
    size_t branch_count;
};

/* For a method whose family has a formula. NULL if memory is out. */
Response *response_new(Arena *arena, const TimeMethod *method);

/* The three-level central scheme, on u'' = lambda^2 u. */
Response *response_new_central(Arena *arena);

/* Completes a response of which the first four members are set. */
void response_study(Response *response);

/* The series of the root that is nearest to `root` at `centre`. */
Branch response_branch(const Response *response, double complex centre, double complex root);

/* The root nearest to exp(z), which is the one that follows the solution; NaN at a pole. */
double complex response_principal(const Response *response, double complex z);

/* Exactly 0 where a root is on the circle as far as can be told; infinite at a pole. */
double response_growth(const Response *response, double complex z);

/* The least growth in a step of h that the doubt about a mode's lambda allows. */
double response_least_growth(const Response *response, Mode mode, double h);

#endif
