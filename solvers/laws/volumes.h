/* A law on cells, as ordinary differential equations for any stepper. What leaves one cell enters
 * the next, so the sums change only through the sides and the sources. */
#ifndef COURANT_LAWS_VOLUMES_H
#define COURANT_LAWS_VOLUMES_H

#include "solvers/space/discrete.h"
#include "solvers/time/combined.h"

bool discrete_volumes(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault);

/* A law on the nodes of one axis, for the steppers that combine space and time. */
bool discrete_combined(Box *box, const Scheme *scheme, const Combined *combined, Discrete *discrete,
                       Fault *fault);

/* Initial values for cells: those at the centres, but means where a jump cuts a cell, so that it
 * starts at its true place. */
bool volumes_sample(ExprPool *pool, const Expr *e, const Box *box, double *values, Fault *fault);

#endif
