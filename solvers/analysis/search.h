/* Searches all the waves of a grid for the first to turn unstable as a parameter rises from 0.
 *
 * Growth is only seen above rounding, and waves only down to some length, so any limit found is too
 * high. It is therefore found three times, with a hundred times more slack in each. A true limit
 * hardly moves, and is extrapolated. One that follows a power of the slack is 0: the scheme is
 * weakly unstable, or its longest waves are. */
#ifndef COURANT_ANALYSIS_SEARCH_H
#define COURANT_ANALYSIS_SEARCH_H

#include "solvers/analysis/modes.h"
#include "solvers/base/arena.h"
#include "solvers/base/monitor.h"

enum { SEARCH_AXES = 3 };

static const double SEARCH_MOST_SLACK = 1e4;

typedef struct {
    double of[SEARCH_AXES]; /* from -pi to pi */
} Angles;

typedef struct {
    int dimensions;
    bool both_signs; /* theta and -theta may fare differently */
    void *context;
    /* With the doubts about the eigenvalues taken `slack` times. */
    bool (*grows)(void *context, const double *theta, double parameter, double slack);
    /* The factors by which one step multiplies the wave. Returns how many there are. */
    size_t (*roots)(void *context, const double *theta, double parameter, Mode *roots);
    const Monitor *monitor;

    Angles *waves; /* a lattice, then ever longer waves */
    size_t lattice_count, count;
    Angles worst; /* the wave that set the last limit */
    bool expired;
} WaveSearch;

/* The first six members must be set. False if memory is out. */
bool search_init(WaveSearch *search, Arena *arena);

bool search_any_grows(WaveSearch *search, double parameter, double slack);

typedef struct {
    double value; /* infinite if no wave grows up to `last` */
    double estimate;
} Threshold;

/* Steps are finest from `first` to `coarse`. */
Threshold search_limit(WaveSearch *search, double first, double coarse, double last);

/* The largest root of one wave, and of any. */
double search_amplification(const WaveSearch *search, const double *theta, double parameter);
double search_largest(WaveSearch *search, double parameter);

#endif
