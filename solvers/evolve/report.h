/* The values of the reports in one run. Reductions over time are gathered step by step as it goes.
 */
#ifndef COURANT_EVOLVE_REPORT_H
#define COURANT_EVOLVE_REPORT_H

#include "solvers/evolve/run.h"

typedef struct ReportTracker ReportTracker;

ReportTracker *report_begin(Run *run, Fault *fault);

bool report_is_tracking(const ReportTracker *tracker);
void report_track(ReportTracker *tracker, double from, double to, StepView *view);

/* After the solve: fills run->values, or sets *again if the solve must be repeated first. */
bool report_settle(ReportTracker *tracker, bool *again, Fault *fault);

/* The value of a lowered formula at the last time. Reductions in it are over space. */
bool report_evaluate(Run *run, const Expr *e, double *value, Fault *fault);

/* Whether the formula holds a field or the coordinate that no point or reduction closes along an
 * axis. */
bool report_varies_along(const Problem *problem, const Expr *e, int axis);

static inline bool report_is_reduction(const Expr *e) {
    return e->op >= EXPR_INTEGRAL && e->op <= EXPR_MINIMUM;
}

#endif
