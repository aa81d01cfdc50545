/* What every iterative solver of A x = b shares: the operator, when to stop, and what happened.
 * A complex system is solved as the real one of twice the size that its pairs of doubles make. */
#ifndef COURANT_LINALG_ITERATION_H
#define COURANT_LINALG_ITERATION_H

#include "solvers/base/arena.h"
#include "solvers/base/fault.h"
#include "solvers/base/monitor.h"

/* y = A x. The two never overlap. */
typedef struct {
    void (*apply)(void *context, const double *x, double *y);
    void *context;
} Operator;

typedef enum {
    ITERATION_GOING,
    ITERATION_CONVERGED,
    ITERATION_STALLED, /* the residual no longer falls: rounding, or a singular matrix */
    ITERATION_EXHAUSTED,
    ITERATION_DIVERGED,
    ITERATION_INDEFINITE, /* cg met curvature of both signs */
    ITERATION_TIMEOUT,
    ITERATION_NO_MEMORY
} IterationOutcome;

typedef struct {
    double rtol, atol; /* stop once |b - A x| <= max(rtol |b|, atol), in the 2-norm */
    size_t max_iterations;
    const Monitor *monitor; /* only its deadline is heeded; may be NULL */
    Arena *history_arena;   /* NULL: no history is kept */

    /* What the last solve did. */
    size_t count;
    double residual; /* over |b| */
    double *history; /* count + 1 residuals over |b|, the first guess's first */
    double rhs_norm, first_residual;
} Iteration;

/* For the solvers: each takes a norm of b - A x, and says whether to go on. iteration_step counts
 * one more iteration; iteration_correct replaces the last norm by a truer one. */
IterationOutcome iteration_start(Iteration *iteration, double rhs_norm, double residual_norm);
IterationOutcome iteration_step(Iteration *iteration, double residual_norm);
IterationOutcome iteration_correct(Iteration *iteration, double residual_norm);

/* True if it converged; otherwise says what went wrong with the method of that name. */
bool iteration_check(const Iteration *iteration, IterationOutcome outcome, const char *name,
                     Fault *fault);

#endif
