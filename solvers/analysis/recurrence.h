/* Any linear scheme, acting on one wave: newest * (the newest levels) + past * (the rest) = 0. It
 * is stable if no root lies outside the unit circle, and none on it lacks an eigenvector. */
#ifndef COURANT_ANALYSIS_RECURRENCE_H
#define COURANT_ANALYSIS_RECURRENCE_H

#include "solvers/analysis/modes.h"

enum { RECURRENCE_MOST_UNKNOWNS = 24, RECURRENCE_MOST_LEVELS = 48 };

typedef struct {
    size_t unknowns;
    size_t depth[RECURRENCE_MOST_UNKNOWNS]; /* how many past levels each has */
    size_t size;                            /* their sum */
    /* Each row holds `unknowns` newest levels, then each unknown's past ones, newest first. */
    double complex
        rows[RECURRENCE_MOST_UNKNOWNS][RECURRENCE_MOST_UNKNOWNS + RECURRENCE_MOST_LEVELS];
    double bulk[RECURRENCE_MOST_UNKNOWNS][RECURRENCE_MOST_UNKNOWNS + RECURRENCE_MOST_LEVELS];

    /* The matrix that takes the past levels one step on, and its eigenvalues. */
    double complex step[RECURRENCE_MOST_LEVELS * RECURRENCE_MOST_LEVELS];
    Mode roots[RECURRENCE_MOST_LEVELS];
} Recurrence;

void recurrence_clear(Recurrence *recurrence);

/* Adds a term in the level of an unknown that is `age` steps older than its newest. */
void recurrence_add(Recurrence *recurrence, size_t row, size_t unknown, size_t age,
                    double complex term);

/* Finds the step and its roots. False if the newest levels are not determined. */
bool recurrence_solve(Recurrence *recurrence);

/* How many eigenvectors the root 1 lacks. For theta = 0 that is the drift, such as u = t, which an
 * equation of higher order in time has itself, and which its scheme is allowed. */
size_t recurrence_drift(const Recurrence *recurrence);

bool recurrence_grows(const Recurrence *recurrence, double slack, size_t drift);

#endif
