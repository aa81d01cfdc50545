/* Schemes for u_t + f(u)_x = s that difference space and time together. With r = dt/dx, a predictor
 * stands `offset` = p of the way to the next node, and `fraction` = a of the way through the step:
 *     v_j = (1 - p) (u_j + a dt s_j) + p (u_j+1 + a dt s_j+1) - a r (f_j+1 - f_j).
 * The step itself is conservative, with the flux
 *     F_j+1/2 = present[0] f_j + present[1] f_j+1 + predicted f(v_j) - smoothing (u_j+1 - u_j) / r.
 * The source has the weight `predicted` at (1 - p) v_j + p v_j-1, and the remainder at u_j. */
#ifndef COURANT_TIME_COMBINED_H
#define COURANT_TIME_COMBINED_H

#include "solvers/time/stepper.h"

typedef struct Combined {
    double offset, fraction;
    double present[2], predicted, smoothing;
} Combined;

extern const Combined LAX_FRIEDRICHS, LAX_WENDROFF, MACCORMACK;

/* NULL if the stepper is none, or of another family. */
const Combined *stepper_combined(const Stepper *stepper);

#endif
