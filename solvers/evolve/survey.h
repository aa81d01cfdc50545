/* A look at the data before any solve. Two coarse solves agree perfectly about a pulse that both
 * miss, so the estimate is only as good as this. */
#ifndef COURANT_EVOLVE_SURVEY_H
#define COURANT_EVOLVE_SURVEY_H

#include "solvers/space/basis.h"
#include "solvers/time/driver.h"

typedef struct {
    Times breaks, waypoints;
    double briefest; /* the shortest pulse in time; infinite if there is none */
    bool complete;   /* every feature was found */

    Places start_breaks, standing_breaks;    /* in space: of the initial values, of the equations */
    Places marks;                            /* every pulse and break in space, moving ones too */
    Places peaks;                            /* the pulses that stand still */
    double narrowest;                        /* of the pulses, and the gaps between breaks */
    bool start_wraps_badly, data_wrap_badly; /* not smooth across the ends of a periodic axis */
    bool moving_breaks;
    double start_jump;                /* where the initial values jump; NaN if they do not */
    const BoundaryRule *inconsistent; /* one that the initial values miss, or NULL */
    ExprList data;                    /* every function of space that a grid must resolve */
} Survey;

bool survey_make(Survey *survey, const Problem *problem, double tolerance, Fault *fault);

/* Whether the solution is likely to converge only slowly. */
bool survey_is_rough(const Survey *survey);

/* The first of the levels up to `last` whose grid resolves the data. *blind is set if even the last
 * could miss a feature altogether. */
bool survey_first_level(const Survey *survey, const Problem *problem, Grid grid, double tolerance,
                        int last, int *level, bool *blind, Fault *fault);

#endif
