/* Equations without conditions, for kind: "stability". */
#ifndef COURANT_API_SPEC_WAVES_H
#define COURANT_API_SPEC_WAVES_H

#include "api/spec.h"
#include "solvers/analysis/stability.h"

/* Reads the equations, the state that they are linearised about, the method and the output. */
bool spec_read_waves(Task *task, WaveStudy *study, Fault *fault);

/* The parts of `method` that analysis takes, but for dx. */
bool spec_read_analysed_method(Field method, const Problem *problem, Pins *pins, Fault *fault);

#endif
