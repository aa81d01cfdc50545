/* A step of a combined scheme, as an Euler step of waves whose terms depend on its length. */
#ifndef COURANT_ANALYSIS_COMBINED_WAVES_H
#define COURANT_ANALYSIS_COMBINED_WAVES_H

#include "solvers/analysis/waves.h"
#include "solvers/time/combined.h"

/* As waves_init, for a real law on fd2 in one dimension. */
bool waves_init_combined(Waves *waves, Arena *arena, const Scheme *scheme, const WaveGrid *grid,
                         const Combined *combined, Fault *fault);

#endif
