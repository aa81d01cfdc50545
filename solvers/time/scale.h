/* Measures errors against the tolerances: 1 is as much as a step may make.
 *
 * With atol = 0 a group is measured against itself, which needs care while it has no size yet.
 *  - A group is unborn while it has been exactly 0. If it starts like t^6, its first step has the
 *    same relative error however short it is, so step-size control may excuse that one step.
 *  - It is then young for as long as it rises faster than a high power of its age. In a long chain
 *    hundreds are young at once, spread over hundreds of decades. Only the largest few of such a
 *    crowd are measured against themselves; the rest borrow the peak of the last of those.
 *  - No group is held to less than the rounding noise in its rates. */
#ifndef COURANT_TIME_SCALE_H
#define COURANT_TIME_SCALE_H

#include "solvers/time/ode.h"

typedef struct {
    double latest;       /* the largest magnitude in the state last surveyed */
    double peak;         /* and in any state so far */
    double earlier_peak; /* at the last review of the young */
    double reference;    /* the peak, or what it borrows instead */
    double noise;
    double foreseen; /* a size that it is about to have, or 0 */
    bool from_zero, young;
} GroupScale;

typedef struct {
    const Ode *ode;
    GroupScale *groups;
    double rtol, atol, peak_share;
    bool adaptive;     /* otherwise the tolerance is round-off, for implicit equations alone */
    bool excuse_birth; /* errors in unborn groups do not count */
    size_t young_count;
    double young_since, reviewed_age;
} Scale;

/* False if memory is out. */
bool scale_init(Scale *scale, const Ode *ode, const TimeMethod *method);

/* Looks over a state; false if it is not finite. */
bool scale_survey(Scale *scale, const double *state);

/* The state last surveyed is the solution at t, after a step of length h (0 if it was given). */
void scale_commit(Scale *scale, double t, double h);

/* Whether the state last surveyed brings to life a group that has nothing to be measured by. */
bool scale_sees_birth(const Scale *scale);

/* The size of an error in a step between two states. NaN if the error is not finite. */
double scale_norm(const Scale *scale, const double *from, const double *to, const double *error);

/* The reciprocal of what each entry may err by near one state; 0 for unborn groups. */
void scale_weights(const Scale *scale, const double *state, double *weights);

/* Takes the rounding error of one step in each entry. Tells whether it loosens any tolerance; if
 * not, it is dropped. */
bool scale_set_noise(Scale *scale, const double *noise);

/* The largest entry of a vector, each relative to its group's size, and where it is. */
double scale_relative(const Scale *scale, const double *vector, size_t *where);

#endif
