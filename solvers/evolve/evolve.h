/* Initial-value problems, ordinary or partial: from a problem and the user's wishes to an answer.
 */
#ifndef COURANT_EVOLVE_EVOLVE_H
#define COURANT_EVOLVE_EVOLVE_H

#include "solvers/space/discrete.h"
#include "solvers/time/stepper.h"
#include "solvers/verify/answer.h"

/* What the user has fixed of the method. Zero leaves a thing to be chosen. */
typedef struct {
    Grid grids[AXIS_SPACE_COUNT]; /* the space, points and nodes of each axis */
    Dealias dealias;
    Hyperviscosity hyperviscosity;
    double viscosity;
    TimeMethod time;          /* the stepper with its option, dt, cfl, rtol and atol */
    const char *jacobian;     /* the form that the equations were read with, if that matters */
    const char *stepper_name; /* as the user wrote it */
    bool has_dealias, has_rtol, has_atol;
    bool adaptive, not_adaptive;
} Pins;

/* Positions for output: `count` of them, evenly spaced unless listed. None: the default. */
typedef struct {
    size_t count;
    const double *at;
    const char *pointer;
} Sampling;

typedef struct {
    const char *name;
    Formula when;
    int direction; /* +1 up, -1 down, 0 both */
    bool stop;
    FormulaList sets; /* each named by what it sets */
} EventSpec;

typedef struct {
    Pins pins;
    Sampling output[AXIS_COUNT];
    bool coefficients; /* of the series of each unknown, as further output */
    FormulaList reports, exact;
    const EventSpec *events;
    size_t event_count;
    double tolerance;
    bool has_tolerance; /* else it is the default of the max norm */
    bool estimate;
    size_t memory; /* bytes that the job may use */
} Request;

typedef struct Evolution Evolution;

/* Finds every reason to refuse, without solving. The problem's arena owns the result; the problem
 * and the request must outlive it. */
Evolution *evolve_prepare(const Problem *problem, const Request *request, Fault *fault);

/* After a failure the answer holds what was reached. */
bool evolve_solve(Evolution *evolution, const Monitor *monitor, Answer *answer, Fault *fault);

#endif
