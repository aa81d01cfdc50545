/* Whether the step of a stepper that splits the system is why a solution has blown up. Coefficients
 * are frozen at points of the initial state. That is too harsh on a narrow pulse to warn of a run
 * that goes well, so it is asked only of one that does not. */
#ifndef COURANT_ANALYSIS_INQUEST_H
#define COURANT_ANALYSIS_INQUEST_H

#include "solvers/analysis/waves.h"
#include "solvers/time/stepper.h"

typedef struct {
    double growth; /* the most in one step; 0 if no mode is unstable */
    double limit;
} Instability;

/* `reach` is the largest angle at which the nonlinear terms act. Growth counts from `allowed` above
 * that of the equations. */
Instability inquest_hold(const Scheme *scheme, WaveGrid grid, double reach,
                         const TimeMethod *method, double allowed);

#endif
