/* Finds, in order, the times within a step at which any of some functions reaches or crosses zero.
 * A function that is at zero has no side, and takes one when it leaves, which is no crossing. */
#ifndef COURANT_TIME_CROSSINGS_H
#define COURANT_TIME_CROSSINGS_H

#include "solvers/time/clock.h"
#include "solvers/time/view.h"

enum { PANEL_DEGREE = 8, PANEL_POINTS = PANEL_DEGREE + 1 };

typedef struct {
    int side;       /* the sign that it had last */
    int crossed;    /* at the crossing just found: +1 rising, -1 falling, 0 not this one */
    double blur;    /* how far from zero rounding left it there */
    double offset;  /* what counts as zero, just after the state was set */
    bool rested;    /* that change left it at zero */
    int left_to;    /* the side that it took on leaving zero, or 0 if it has not yet */
    double largest; /* in this step */
    int unresolved; /* shortest panels in a row that did not resolve it */
} Watched;

typedef struct {
    const TimeTask *task;
    Clock *clock;
    size_t first, count; /* which of the task's functions */
    Watched *watched;
    StepView *view;
    double at, width; /* the search has come this far, with panels of this length */
    double *all, *samples[PANEL_POINTS], *trial;
    double fractions[PANEL_POINTS];            /* of a panel: Chebyshev's extreme points */
    double series[PANEL_POINTS][PANEL_POINTS]; /* from samples to Chebyshev coefficients */
} Crossings;

/* False if memory is out. */
bool crossings_init(Crossings *crossings, Arena *arena, const TimeTask *task, Clock *clock,
                    size_t first, size_t count);

/* Takes each function's side from a new state, with no crossing. One that has just crossed and was
 * not moved by the change counts as being at zero. */
void crossings_reset(Crossings *crossings, double t, const double *state);

/* Starts on the view's step, which begins where the last search or reset left off. */
void crossings_begin(Crossings *crossings, StepView *view);

/* The next crossing, of all functions with `crossed` set. False if the step has no more, or the
 * clock has expired. */
bool crossings_next(Crossings *crossings, double *t);

#endif
