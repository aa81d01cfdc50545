/* Removable singularities on a side, such as that of u_r/r at r = 0. */
#ifndef COURANT_MODEL_SINGULAR_H
#define COURANT_MODEL_SINGULAR_H

#include "solvers/model/draft.h"

/* The value on the side of a formula that divides by zero there: the constant term of its Laurent
 * series, whose poles cancel for a smooth solution. NULL if there is no pole, or one of order
 * above 2. */
const Expr *singular_limit(const Problem *problem, const Expr *e, int axis, Side side);

/* At the axis of a cylinder or the centre of a sphere, only one solution stays finite. Where such a
 * side has no condition, adds the one that says so. False if memory is out. */
bool singular_add_conditions(Draft *draft);

/* Gives ordinary equations their limits at the start, if they divide by zero there and the initial
 * values cancel the pole, as y'(0) = 0 does in y'' + 2 y'/x = f. */
void singular_mend_start(Problem *problem);

#endif
