/* Boundary-value and elliptic problems: from a problem and the user's wishes to an answer. A steady
 * problem is an evolution with one station, so its data are surveyed, and its solutions compared,
 * reported and written out, by solvers/evolve. */
#ifndef COURANT_STEADY_STEADY_H
#define COURANT_STEADY_STEADY_H

#include "solvers/evolve/evolve.h"
#include "solvers/linalg/linear.h"

typedef enum { ROUTE_COLLOCATION, ROUTE_RELAXATION, ROUTE_SHOOTING, ROUTE_COUNT } Route;

extern const char *const ROUTE_NAMES[ROUTE_COUNT + 1]; /* ends with NULL */
extern const char *const ROUTE_SUMMARIES[ROUTE_COUNT];

/* What `solver` pins: a route, or a linear solver, or neither. */
typedef struct {
    bool has_route;
    Route route;
    LinearOptions linear;
} SolverPins;

typedef struct Steady Steady;

/* Finds every reason to refuse, without solving. The problem's arena owns the result; the problem
 * and the request must outlive it. */
Steady *steady_prepare(const Problem *problem, const Request *request, SolverPins pins,
                       Fault *fault);

/* A failure leaves no numbers in the answer. */
bool steady_solve(Steady *steady, const Monitor *monitor, Answer *answer, Fault *fault);

#endif
