/* The stability of a stepper, of equations, or of the two together on a grid. */
#ifndef COURANT_ANALYSIS_STABILITY_H
#define COURANT_ANALYSIS_STABILITY_H

#include "solvers/analysis/dispersion.h"
#include "solvers/time/stepper.h"

/* The method must have passed time_method_inspect. */
bool stability_of_stepper(const TimeMethod *method, Sheet sheet, Fault *fault);

typedef struct {
    Waves exact;
    Waves discrete;    /* if there is a stepper */
    TimeMethod method; /* whose dt may be 0 */
    WaveLine line;     /* without k: that many, or a default number, evenly spaced */
} WaveStudy;

bool stability_of_equations(WaveStudy *study, const Monitor *monitor, Sheet sheet, Fault *fault);

#endif
