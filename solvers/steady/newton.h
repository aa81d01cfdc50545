/* Damped Newton for F(x) = 0. Progress is judged by the size of corrections, never of residuals, so
 * the units of the equations and conditions do not matter, and none of them can be left behind. */
#ifndef COURANT_STEADY_NEWTON_H
#define COURANT_STEADY_NEWTON_H

#include "solvers/base/arena.h"
#include "solvers/base/fault.h"
#include "solvers/base/monitor.h"

typedef struct {
    size_t size, unknowns;
    void *context;
    /* Where F is not defined, some entry is not finite. */
    bool (*residual)(void *context, const double *x, double *out, Fault *fault);
    bool (*linearise)(void *context, const double *x, Fault *fault);
    bool (*solve)(void *context, double *b, Fault *fault); /* with the Jacobian, in place */
    void (*measure)(void *context, const double *x, double *sizes); /* of each unknown */
    bool linear;
    bool once; /* linear, and to be solved with no refinement */
} Nonlinear;

typedef struct {
    double goal;      /* for a correction, relative to its unknown */
    double tolerated; /* a last correction that passes, if F jumps and so has no exact zero */
    const Monitor *monitor;
    bool *vanishes; /* set for each unknown that is rounding noise beside the others */
    double slack;   /* the last correction */
    size_t steps, rejected, evaluations, jacobians; /* each solve adds to them */
} Iterate;

/* Improves x. After a failure it holds the last iterate. */
bool steady_newton(const Nonlinear *equations, Iterate *iterate, double *x, Fault *fault);

/* A start for the unknowns that the user gave no guess for. */
typedef struct {
    double level;
    bool
        fitted; /* bent so as to meet the conditions; a steep slope in one can bend it far astray */
} Opening;

enum { OPENING_COUNT = 4 };
extern const Opening OPENINGS[OPENING_COUNT]; /* in the order that they are tried */

bool steady_refuse_singular(Fault *fault);

/* Whether another guess, grid or route could mend this failure. */
static inline bool steady_may_retry(const Fault *fault) {
    return fault->code == FAULT_NO_CONVERGENCE || fault->code == FAULT_SINGULAR;
}

/* A family of problems in which the highest derivatives count `stretch` times as much. A large
 * stretch weakens nonlinear terms and widens layers. After a failure, `settle` keeps the solution
 * that it had. */
typedef struct {
    void *context;
    bool (*settle)(void *context, double stretch, Fault *fault);
} Family;

/* Finds a stretch that can be solved, and follows the solution from there down to 1. */
bool steady_continue(const Family *family, Fault *fault);

#endif
