/* Fixed steps: step n ends at start + n h, and only the last may be shorter. */
#ifndef COURANT_TIME_GRID_H
#define COURANT_TIME_GRID_H

#include "solvers/time/family.h"

typedef struct {
    double start, end, h;
    double count, index; /* of steps, and of the one under way; whole numbers, possibly huge */
    bool last_is_whole;
} Grid;

/* With `evenly`, the steps are shrunk alike so that none is left over. */
Grid grid_new(double start, double end, double dt, bool evenly);

/* Sets the end and length of the step from step->t, which an event may have left between points. */
void grid_aim(Grid *grid, Step *step);

#endif
