/* A whole method: what the user pinned, and the rest chosen from the structure of the problem. */
#ifndef COURANT_EVOLVE_PLAN_H
#define COURANT_EVOLVE_PLAN_H

#include "solvers/evolve/evolution.h"

/* A plan has a knob for each axis, numbered as the axes are. */

typedef enum {
    STEPS_PINNED,       /* by dt, or by rtol */
    STEPS_BY_TOLERANCE, /* adaptive, a tenth of rtol for each level */
    STEPS_BY_COUNT,     /* fixed, twice as many for each level */
    STEPS_BY_CFL,       /* following the fastest wave, half as long for each level */
    STEPS_EXACT,        /* one for each output */
} StepChoice;

typedef struct {
    Evolution *evolution;
    const Pins *pins;
    Grid grids[AXIS_SPACE_COUNT]; /* their points are 0 unless pinned */
    bool modal;
    TimeMethod time;
    TimeTraits traits;
    StepChoice steps;
    const char *why;
    bool blind; /* no grid within reach is sure to see the data */
    Ladder ladder;
} Plan;

/* Refuses pins that contradict each other, the problem, or the memory limit. */
bool pins_check(Evolution *evolution, Fault *fault);

/* The same for one axis, whose space is set. */
bool pins_check_grid(const Problem *problem, const Grid *grid, int a, Fault *fault);

bool pins_any(const Pins *pins);

/* How many axes have their points pinned. */
int pins_count_grids(const Pins *pins);

/* Chooses the space and the stepper. It uses the survey if that has been made. */
bool plan_choose(Plan *plan, Evolution *evolution, const Pins *pins, Fault *fault);

/* Sets the knobs of a chosen plan. */
bool plan_set_ladder(Plan *plan, Fault *fault);

/* The memory that one solve takes on these grids, roughly. */
double plan_bytes(const Plan *plan, const Grid *grids);

/* Whether memory holds a solve on these grids, with the others that refinement keeps beside it. */
bool plan_has_room(const Plan *plan, const Grid *grids);

/* The number of nodes of these grids. */
double plan_points(const Plan *plan, const Grid *grids);

/* Whether the stepper needs a linear part that the system does not come with. */
static inline bool plan_splits_at_nodes(const Plan *plan) {
    return !plan->modal && plan->time.stepper && plan->time.stepper->splits;
}

void plan_grids(const Plan *plan, Levels levels, Grid grids[AXIS_SPACE_COUNT]);

/* Steps that are chosen by count are no longer than `longest`. */
TimeMethod plan_time(const Plan *plan, Levels levels, double longest);

#endif
