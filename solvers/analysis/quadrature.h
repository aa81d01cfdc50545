/* The true coefficients of a formula's series, by integration. */
#ifndef COURANT_ANALYSIS_QUADRATURE_H
#define COURANT_ANALYSIS_QUADRATURE_H

#include "solvers/analysis/samples.h"
#include "solvers/base/monitor.h"
#include "solvers/space/series.h"

typedef struct {
    const Samples *samples;
    size_t source;
    const Space *const *spaces;
    Extents modes;
    const Monitor *monitor;

    Block coefficients;
    double estimate; /* relative; NaN if a feature may be missed, or the integrals do not settle */
} TrueSeries;

/* Whether so many modes can be integrated in reasonable time. */
bool quadrature_is_feasible(int dimensions, Extents modes);

/* The first five members must be set. */
bool quadrature_find_series(TrueSeries *series, Arena *arena, Fault *fault);

#endif
