/* The times at which a solve keeps its state: the start, the end, those of the output and the
 * reports, and enough others to tell how long a solution can be trusted. */
#ifndef COURANT_EVOLVE_STATIONS_H
#define COURANT_EVOLVE_STATIONS_H

#include "solvers/evolve/evolve.h"

typedef struct {
    double *time;  /* in the order that they are met */
    bool *counted; /* the tolerance covers it */
    size_t count;
    double direction;
    const double *outputs; /* the times asked for, as they were listed */
    size_t output_count;
} Stations;

/* `read` are the times that reports read. */
bool stations_init(Stations *stations, const Problem *problem, const Request *request, Places read,
                   Fault *fault);

/* The first station at or after a time, but for rounding; the last if there is none. */
size_t stations_find(const Stations *stations, double time);

/* Checks listed positions, or spaces them evenly. */
const double *sampling_positions(Arena *arena, const Sampling *sampling, const Axis *axis,
                                 Fault *fault);

#endif
