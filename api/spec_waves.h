/* Equations without conditions, for the kinds that analyse them. */
#ifndef COURANT_API_SPEC_WAVES_H
#define COURANT_API_SPEC_WAVES_H

#include "api/spec.h"
#include "solvers/analysis/stability.h"

/* Builds the problem with `about` as its initial state, and sets task->scope. `point` takes the
 * coordinates that `about` gives, and NaN for the others. */
bool spec_read_about(Task *task, Problem *problem, double point[AXIS_COUNT], Fault *fault);

/* Reads the equations, the state that they are linearised about, the method and the output. */
bool spec_read_waves(Task *task, WaveStudy *study, Fault *fault);

/* The parts of `method` that analysis takes, but for dx. */
bool spec_read_analysed_method(Field method, const Problem *problem, Pins *pins, Fault *fault);

#endif
