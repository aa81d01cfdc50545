/* Formulas evaluated on a lattice, again and again. What depends on position alone is computed
 * once. */
#ifndef COURANT_SPACE_POINTWISE_H
#define COURANT_SPACE_POINTWISE_H

#include "solvers/expr/kernel.h"
#include "solvers/space/box.h"

typedef struct {
    Kernel *kernel;
    size_t count;
    const double **arrays; /* the caller sets the first, one for each of `live` */
} Pointwise;

/* The nodes whose values must come from the state: the outermost fields and EXPR_DIFF. */
ExprList pointwise_live(ExprPool *pool, Arena *arena, ExprList outputs);

bool pointwise_init(Pointwise *pointwise, Arena *arena, ExprPool *pool, ExprList outputs,
                    ExprList live, const Lattice *lattice, Fault *fault);

static inline void pointwise_run(const Pointwise *pointwise, double t, double *const outputs[]) {
    kernel_run(pointwise->kernel, pointwise->count, pointwise->arrays, &t, outputs);
}

/* A formula of the coordinates, once. At a removable singularity, such as that of sin(x)/x, the
 * value is the limit. */
bool pointwise_sample(ExprPool *pool, const Expr *e, const Lattice *lattice, double t,
                      double *values, Fault *fault);

#endif
