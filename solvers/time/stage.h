/* One implicit stage, Y = base + gamma f(t, Y): what diagonally implicit Runge-Kutta methods and
 * implicit multistep methods solve. */
#ifndef COURANT_TIME_STAGE_H
#define COURANT_TIME_STAGE_H

#include "solvers/time/newton.h"

typedef struct {
    double t, gamma;
    const double *base;
    double *state; /* Y, settled */
    double *rates; /* f(t, Y), as (Y - base) / gamma, which a stiff f cannot amplify errors in */
} StageEquation;

typedef struct {
    Newton newton;
    double *change;
    const Step *step;
    StageEquation equation;
} Stage;

/* NULL if memory is out. */
Stage *stage_new(Ode *ode, Scale *scale);

bool stage_solve(Stage *stage, const Step *step, StageEquation equation);

#endif
