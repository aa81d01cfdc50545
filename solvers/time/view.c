/* A time within rounding of an end of a fixed step is that end; others are interpolated. */
#include "solvers/time/view.h"

#include "solvers/time/clock.h"

const double *step_view_state(StepView *view, double t) {
    const Step *step = view->step;
    double rounding = view->engine->scale->adaptive ? 0 : time_rounding(t, view->origin);
    if (fabs(t - step->end) <= rounding)
        return step->to;
    if (fabs(t - step->t) <= rounding)
        return step->from;
    engine_state(view->engine, step, t, view->state);
    return view->state;
}
