/* Every so many steps, their mean length h is set against the spectral radius of the Jacobian. If
 * h * radius is not small, stability may be what holds explicit steps back, and implicit ones get a
 * trial. They stay for as long as they are longer by more than they are dearer. A trial that fails
 * makes the next one wait twice as long, so little is lost either way. */
#include "solvers/time/stiffness.h"

#include <math.h>

enum { INTERVAL = 16, ITERATIONS = 8, MOST_HESITATION = 8, SHORT_STAY = 3, WORTH_CHANGING = 50 };

static const double SUSPECT = 1.5; /* dop853 is stable up to about 6 */

/* Of an implicit step, in explicit steps. Full rows mean dense factors. */
static double implicit_cost(const Ode *ode) {
    return 1.5 + ode->row_length / 50;
}

/* At tight tolerances, fast modes hold steps back well inside the region of stability. That shows
 * as a solution that hardly moves in a step. */
static bool is_suspect(Probe *probe, double t, const double *state, double h, double reach) {
    return reach > SUSPECT || (reach > SUSPECT / 10 && probe_time_scale(probe, t, state) > 100 * h);
}

bool stiffness_review(Stiffness *s, Probe *probe, double t, const double *state, double h,
                      double remaining) {
    s->covered += fabs(h);
    if (++s->steps < (size_t)INTERVAL << (s->stiff ? 0 : s->hesitation))
        return false;
    double mean = s->covered / (double)s->steps;
    s->steps = 0;
    s->covered = 0;
    s->reviews++;
    s->has_paid |= s->stiff && s->reviews > SHORT_STAY;
    if (remaining < WORTH_CHANGING * mean)
        return false;
    double reach = mean * probe_radius(probe, t, state, ITERATIONS);
    if (s->stiff ? !(reach < implicit_cost(probe->ode) * s->reach)
                 : !is_suspect(probe, t, state, mean, reach))
        return false;
    if (!s->stiff)
        s->reach = fmin(reach, 4 * SUSPECT);
    else if (s->reviews > SHORT_STAY)
        s->hesitation = 0;
    else if (s->hesitation < MOST_HESITATION)
        s->hesitation++;
    s->stiff = !s->stiff;
    s->reviews = 0;
    return true;
}
