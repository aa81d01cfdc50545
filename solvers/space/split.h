/* A rate as  sum of c * (a derivative of a variable)  +  sum over m of the m-th derivative of g_m.
 * The first sum is diagonal in Fourier space; each g_m takes one transform. */
#ifndef COURANT_SPACE_SPLIT_H
#define COURANT_SPACE_SPLIT_H

#include "solvers/model/structure.h"

enum { SPLIT_DEPTHS = 9 };

typedef struct {
    Terms linear;                        /* each atom is a field */
    const Expr *nonlinear[SPLIT_DEPTHS]; /* g_m; the number 0 where there is none */
} Split;

Split split_rate(ExprPool *pool, Arena *arena, const Expr *rate);

#endif
