/* The integral, mean, maximum or minimum of a function that is handed over one smooth panel at a
 * time. */
#ifndef COURANT_EVOLVE_REDUCTION_H
#define COURANT_EVOLVE_REDUCTION_H

#include "solvers/expr/features.h"
#include "solvers/model/problem.h"

typedef struct {
    ExprOp op;
    double (*curve)(void *context, double x);
    void *context;
    Places cuts; /* where the formula's own data break or peak */
    double value, length, span;
    double magnitude, slack; /* of an integral: that of |f|, and what is left of its error */
    double foreseen; /* that of |f| over the panels to come, roughly, if the caller knows it */
    long splits;     /* that may still be spent */
} Reduction;

/* Along one axis; `inner` is searched for features. The caller then sets the curve. */
bool reduction_init(Reduction *reduction, Arena *arena, const Problem *problem, ExprOp op,
                    const Expr *inner, int axis, Fault *fault);

void reduction_add(Reduction *reduction, double from, double to);

/* NaN if the function was NaN anywhere that it was read. */
double reduction_value(const Reduction *reduction);

/* Of an integral, relative to that of the function's magnitude. */
double reduction_error(const Reduction *reduction);

#endif
