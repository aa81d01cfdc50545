/* A look at the data before any solve. Two coarse solves agree perfectly about a pulse that both
 * miss, so the estimate is only as good as this. */
#ifndef COURANT_EVOLVE_SURVEY_H
#define COURANT_EVOLVE_SURVEY_H

#include "solvers/space/basis.h"
#include "solvers/time/driver.h"

/* A function of one coordinate: a datum with the others fixed. */
typedef struct {
    const Expr *formula;
    double size; /* of the whole datum */
} Slice;

/* What the data do along one axis of space. */
typedef struct {
    Places start_breaks,
        standing_breaks;  /* across the whole box: of the initial values, of the equations */
    Places peaks;         /* the pulses that stand still */
    Places marks;         /* every pulse and break, moving and slanting ones too */
    double narrowest;     /* of the pulses, and the gaps between breaks */
    double shortest_wave; /* of smooth noise */
    bool start_wraps_badly, data_wrap_badly; /* not smooth across the ends of a periodic axis */
    bool other_breaks;                       /* that move, or slant */
    Slice *slices;                           /* all that a grid must resolve */
    size_t slice_count;
} AxisSurvey;

typedef struct {
    Times breaks, waypoints;
    double briefest; /* the shortest pulse in time; infinite if there is none */
    bool complete;   /* every feature was found */

    AxisSurvey along[AXIS_SPACE_COUNT];
    bool grid_noise; /* the initial values are drawn anew for each grid */
    bool start_jumps;
    int jump_axis;
    double jump_position;
    const BoundaryRule *inconsistent; /* one that the initial values miss, or NULL */
} Survey;

bool survey_make(Survey *survey, const Problem *problem, double tolerance, Fault *fault);

/* Whether the solution is likely to converge only slowly. */
bool survey_is_rough(const Survey *survey);

/* Whether the data break where no grid can follow. */
bool survey_is_ragged(const Survey *survey);

/* The first of the levels up to `last` whose grid resolves the data along an axis. *blind is set if
 * even the last could miss a feature altogether. */
bool survey_first_level(const AxisSurvey *survey, const Problem *problem, int along, Grid grid,
                        double tolerance, int last, int *level, bool *blind, Fault *fault);

#endif
