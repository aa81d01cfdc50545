/* `fields` and `data`, for the kinds that take functions and solve nothing. */
#ifndef COURANT_API_SPEC_SAMPLES_H
#define COURANT_API_SPEC_SAMPLES_H

#include "api/spec.h"
#include "solvers/analysis/samples.h"

typedef struct {
    FormulaList computed; /* further names */
    /* Optional: has a say in the domain, of which only the names may be known yet. */
    bool (*adjust)(Field spec, Interval *interval, Fault *fault);
    bool of_modes; /* the coordinates number modes, and are written x_mode */
} SamplesOptions;

/* Reads the sources, the domain and the parameters, and sets the task's scope. Without a domain,
 * that of the data's positions is taken. */
bool spec_read_samples(Task *task, SamplesOptions options, Samples *samples, Fault *fault);

#endif
