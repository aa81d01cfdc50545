/* The coefficients of a row of the multistep family. */
#ifndef COURANT_TIME_MULTISTEP_H
#define COURANT_TIME_MULTISTEP_H

#include "solvers/time/stepper.h"

typedef struct {
    Multistep formula;
    Multistep predictor; /* if it has levels, its result stands in for the newest in f */
    bool central;        /* on u'' = f, it is the three-level central scheme */
} MultistepRow;

#endif
