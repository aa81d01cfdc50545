/* One solve at one resolution, and what is read from it. */
#ifndef COURANT_EVOLVE_RUN_H
#define COURANT_EVOLVE_RUN_H

#include "solvers/evolve/plan.h"

#include <math.h>

typedef struct {
    Arena *arena;
    const Plan *plan;
    const Evolution *evolution;
    Basis *basis; /* NULL for ordinary differential equations */
    size_t points;
    TimeMethod time;
    TimeReport work;

    double *snapshots; /* by station, variable and node */
    size_t reached;    /* the leading stations that are filled */
    bool finished; /* the last station is filled too: after a stop, with the state at the event */
    double *scale; /* each unknown's largest magnitude, or 1 */
    Places *crossings;       /* of each event */
    double *values;          /* of each report: real part, imaginary part */
    double quadrature_error; /* the largest of any integral in a report, relative */

    double *table; /* the unknowns' samples by place, then column; made when first read */
} Run;

/* Ladder.solve */
void run_solve(Trial *trial, const Monitor *monitor);

/* The initial values at the nodes. `basis` is NULL for ordinary differential equations. */
bool run_initial_values(const Problem *problem, const Basis *basis, double *values, Fault *fault);

/* Verification.compare. The values are the reports, then the events. */
bool run_compare(Trial *coarse, Trial *fine, double *differences);

static inline const double *run_snapshot(const Run *run, size_t station, size_t variable) {
    return run->snapshots +
           (station * run->evolution->problem->variable_count + variable) * run->points;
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

/* The unknowns at one place, at every station. */
typedef struct {
    Run *run;
    Weights weights;
    double *row;
} Reader;

bool reader_init(Reader *reader, Run *run, Arena *arena);
void reader_move(Reader *reader, double x);

/* The parts of one unknown at one station. */
static inline const double *reader_value(const Reader *reader, size_t station, size_t unknown) {
    const Problem *problem = reader->run->evolution->problem;
    return reader->row + (station * problem->unknown_count + unknown) * problem->parts;
}

static inline double parts_distance(const double *a, const double *b, size_t parts) {
    return parts == 1 ? fabs(a[0] - b[0]) : hypot(a[0] - b[0], a[1] - b[1]);
}

#endif
