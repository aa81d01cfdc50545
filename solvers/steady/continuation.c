/* Natural continuation in the logarithm of the stretch. It stops at a fold. */
#include "solvers/steady/newton.h"

#include <math.h>

enum { MOST_STAGES = 300, MOST_TRIES = 9 };

static const double LONGEST_STRIDE = 2.3, SHORTEST_STRIDE = 1e-3;

static double find_first(const Family *family, Fault *fault) {
    for (int k = 0; k < MOST_TRIES; k++) {
        double stretch = 10 * pow(100, k);
        if (family->settle(family->context, stretch, fault))
            return stretch;
        if (!steady_may_retry(fault))
            break;
    }
    return NAN;
}

bool steady_continue(const Family *family, Fault *fault) {
    double stretch = find_first(family, fault);
    double stride = 1;
    if (isnan(stretch))
        return false;
    for (int stage = 0; stage < MOST_STAGES && stride > SHORTEST_STRIDE; stage++) {
        double next = fmax(1, stretch / exp(stride));
        bool settled = family->settle(family->context, next, fault);
        if (settled ? next == 1 : !steady_may_retry(fault))
            return settled;
        stride = settled ? fmin(1.5 * stride, LONGEST_STRIDE) : log(stretch / next) / 3;
        stretch = settled ? next : stretch;
    }
    if (fault->code == FAULT_SINGULAR)
        return false;
    return fault_set(fault, FAULT_NO_CONVERGENCE,
                     "Newton's method did not converge, and continuation found a solution only "
                     "while the highest derivatives counted at least %.4g times as much",
                     stretch);
}
