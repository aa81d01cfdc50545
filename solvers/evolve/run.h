/* One solve at one resolution, and what is read from it. */
#ifndef COURANT_EVOLVE_RUN_H
#define COURANT_EVOLVE_RUN_H

#include "solvers/evolve/plan.h"

#include <math.h>

typedef struct {
    Arena *arena;
    const Plan *plan;
    const Evolution *evolution;
    Box *box;
    TimeMethod time;
    TimeReport work;

    double *snapshots; /* by station, variable and node */
    size_t reached;    /* the leading stations that are filled */
    bool finished;  /* the last station is filled too: after a stop, with the state at the event */
    double *scale;  /* each unknown's largest magnitude, or 1 */
    bool *vanishes; /* the unknowns that were found to be all error; NULL if none */
    Places *crossings;       /* of each event */
    double *values;          /* of each report: real part, imaginary part */
    double quadrature_error; /* the largest of any integral in a report, relative */
    double rounding;         /* a relative error that other runs share; see drift.h */
    const char *instability; /* why a pinned step is unstable, or NULL */
} Run;

/* Ladder.solve */
void run_solve(Trial *trial, const Monitor *monitor);

/* The initial values at the nodes. */
bool run_initial_values(const Problem *problem, const Box *box, double *values, Fault *fault);

/* Whether an unknown starts from zero, and stays so far below the largest that it may be all error.
 */
bool run_is_faint(const Run *run, size_t unknown);

/* Verification.compare. The values are the reports, then the events. */
bool run_compare(Trial *coarse, Trial *fine, double *differences);

static inline const double *run_snapshot(const Run *run, size_t station, size_t variable) {
    return run->snapshots +
           (station * run->evolution->problem->variable_count + variable) * run->box->points;
}

static inline bool run_has(const Run *run, size_t station) {
    return station < run->reached ||
           (run->finished && station + 1 == run->evolution->stations.count);
}

static inline double run_time(const Run *run, size_t station) {
    const Stations *stations = &run->evolution->stations;
    return run->finished && station + 1 == stations->count ? run->work.reached
                                                           : stations->time[station];
}

#endif
