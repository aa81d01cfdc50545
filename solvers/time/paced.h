/* Steps that follow the fastest wave. */
#ifndef COURANT_TIME_PACED_H
#define COURANT_TIME_PACED_H

#include "solvers/time/engine.h"

typedef struct {
    const TimeTask *task;
    double pace; /* at the start of the next step */
    double h;    /* the length of the last */
} Paced;

/* Takes one step from step->t, no further than `limit`. */
bool paced_step(Paced *paced, Engine *engine, Step *step, double limit, Fault *fault);

#endif
