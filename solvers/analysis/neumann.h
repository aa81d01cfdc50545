/* Von Neumann's analysis: what one step of a method does to each wave of an equation. */
#ifndef COURANT_ANALYSIS_NEUMANN_H
#define COURANT_ANALYSIS_NEUMANN_H

#include "solvers/analysis/recurrence.h"
#include "solvers/analysis/response.h"
#include "solvers/analysis/search.h"
#include "solvers/analysis/waves.h"

/* There are three ways from a wave to its roots. Most steppers see only the eigenvalues of its
 * matrix. The others give a recurrence. */
typedef enum { NEUMANN_BY_MODES, NEUMANN_CENTRAL, NEUMANN_SPLIT } NeumannWay;

typedef struct {
    const Waves *waves;
    const TimeMethod *method;
    NeumannWay way;
    const Response *response;
    Recurrence *recurrence;
    WaveSearch search; /* whose parameter is the step */

    Angles wave; /* the last that was asked about, with its rates */
    Mode modes[WAVES_MOST];
    size_t mode_count;
} Neumann;

/* Keeps its arguments. NULL if memory is out. */
Neumann *neumann_new(Arena *arena, const Waves *waves, const TimeMethod *method,
                     const Monitor *monitor);

/* The step up to which no wave is amplified. */
Threshold neumann_limit(Neumann *neumann);

/* log zeta for the root that starts out as exp(h rate), followed up to the step h. */
double complex neumann_follow(Neumann *neumann, const double *theta, double complex rate, double h);

#endif
