/* Examples of the flow map: states along trajectories from random starts, each with its change over
 * one step. Both are in the units of the box, which runs from -1 to 1. */
#ifndef COURANT_SURROGATE_PAIRS_H
#define COURANT_SURROGATE_PAIRS_H

#include "solvers/surrogate/flow.h"
#include "solvers/surrogate/random.h"

typedef struct {
    Flow *flow;
    const Range *box;
    double dt;    /* negative if time runs backwards */
    size_t steps; /* for which a trajectory is of interest */
} PairSource;

typedef struct {
    size_t count, size; /* rows, and components to a row */
    double *states, *changes;
    size_t trajectories, broken; /* those that ran away or could not be solved to their end */
} Pairs;

/* The most pairs that so many trajectories give. */
size_t pairs_capacity(size_t trajectories);

/* Fails if most trajectories do not last one step. */
bool pairs_gather(Pairs *pairs, Arena *arena, const PairSource *source, size_t trajectories,
                  Random random, const Monitor *monitor, Fault *fault);

/* Keeps at most `count`, spread evenly over where the trajectories went. */
bool pairs_thin(Pairs *pairs, Arena *arena, size_t count, const Monitor *monitor, Fault *fault);

#endif
