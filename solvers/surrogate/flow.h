/* The true flow of an autonomous system, by the time steppers. Its state is the variables that
 * have a rate; those that constraints determine stay inside. */
#ifndef COURANT_SURROGATE_FLOW_H
#define COURANT_SURROGATE_FLOW_H

#include "solvers/expr/kernel.h"
#include "solvers/space/discrete.h"
#include "solvers/time/driver.h"

typedef struct {
    double centre, radius;
} Range;

typedef struct {
    const Problem *problem;
    size_t size;
    size_t *variable; /* of each component of the state */
    double *start;    /* the state that the conditions give */

    Discrete discrete;
    ScalarKernel *switches;
    size_t switch_count;
    double *variables;
} Flow;

/* Refuses a problem that has no flow map. The problem's arena owns the result. */
bool flow_init(Flow *flow, const Problem *problem, Fault *fault);

/* Makes it ready for flow_follow. */
bool flow_compile(Flow *flow, Fault *fault);

static inline const char *flow_name(const Flow *flow, size_t component) {
    return flow->problem->variables[flow->variable[component]].name;
}

typedef struct {
    Times times; /* two or more */
    double rtol, peak_share;
    const Range *box; /* optional: the trajectory stops very far outside it */
    const Monitor *monitor;

    double *states; /* a row for each time; the first is given */
    size_t reached; /* rows, also after a failure */
    TimeReport work;
} Trajectory;

bool flow_follow(Flow *flow, Trajectory *trajectory, Fault *fault);

#endif
