/* The stability of fixed steps on a discrete system, as it is being solved.
 *
 * Linear equations with constant coefficients on an even grid are judged by that grid's own waves.
 * Whatever those cannot show (boundaries, varying coefficients, nonlinear terms) is judged by the
 * eigenvalues of the system at a state. Growth that the equations have themselves does not count.
 */
#ifndef COURANT_ANALYSIS_WATCH_H
#define COURANT_ANALYSIS_WATCH_H

#include "solvers/space/discrete.h"
#include "solvers/time/stepper.h"

typedef struct Watch Watch;

/* Lives in the box's arena, and keeps its arguments. `scheme` may be NULL for ordinary differential
 * equations. NULL if the method is stable at any step, or memory is out. */
Watch *watch_new(const Box *box, const Scheme *scheme, const System *system,
                 const TimeMethod *method);

/* A step that is safely stable at the start. If none is, one at which errors grow only slowly. */
double watch_choose_step(Watch *watch, const double *state);

/* Judges the method's own step at the state after this many steps. */
void watch_look(Watch *watch, size_t steps, double t, const double *state);

/* Whether it is time for another look. */
bool watch_is_due(const Watch *watch, size_t steps);

/* What was found, as the detail of a warning; NULL if the steps were stable. */
const char *watch_verdict(const Watch *watch, Arena *arena);

#endif
