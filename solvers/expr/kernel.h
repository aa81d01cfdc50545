/* Formulas compiled to register code. An input may be any node: what lies below it is not computed.
 * Running a kernel allocates nothing, and one kernel serves one thread. */
#ifndef COURANT_EXPR_KERNEL_H
#define COURANT_EXPR_KERNEL_H

#include "solvers/expr/expr.h"

/* Runs over arrays, a block at a time, with the widest vector instructions that the processor has.
 * `uniform` inputs have one value for all points, and what depends on them alone is computed once a
 * run. Arrays need no alignment or padding; outputs must not overlap inputs. */
typedef struct Kernel Kernel;
Kernel *kernel_compile(Arena *arena, ExprPool *pool, ExprList outputs, ExprList arrays,
                       ExprList uniform, Fault *fault);
void kernel_run(Kernel *kernel, size_t count, const double *const arrays[], const double uniform[],
                double *const outputs[]);

/* Runs at one point, for ordinary differential equations: of time, and of the inputs in order. */
typedef struct ScalarKernel ScalarKernel;
ScalarKernel *scalar_kernel_compile(Arena *arena, ExprPool *pool, ExprList outputs, ExprList inputs,
                                    Fault *fault);
void scalar_kernel_run(ScalarKernel *kernel, double t, const double inputs[], double outputs[]);

#endif
