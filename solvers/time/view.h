/* The solution within the step just taken. */
#ifndef COURANT_TIME_VIEW_H
#define COURANT_TIME_VIEW_H

#include "solvers/time/engine.h"

struct StepView {
    Engine *engine;
    const Step *step;
    double origin; /* of the solve: times are counted from it, and share its rounding */
    double *state;
};

#endif
