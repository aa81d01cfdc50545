#include "solvers/analysis/edge.h"

#include <math.h>

static const double SHORTEST = 1e-40; /* beside where the descent began */

static double bisect(Verdicts verdicts, double stable, double unstable) {
    while (unstable - stable > 0x1p-48 * unstable) {
        double middle = unstable > 4 * stable ? stable * sqrt(unstable / stable)
                                              : stable + (unstable - stable) / 2;
        if (verdicts.is_unstable(verdicts.context, middle))
            unstable = middle;
        else
            stable = middle;
    }
    return stable;
}

/* The edge is often very near, so the descent starts slowly. */
double edge_below(Verdicts verdicts, double unstable) {
    double floor = SHORTEST * unstable;
    double drop = 0x1p-32;
    while (unstable > floor) {
        double lower = unstable / (1 + drop);
        if (!verdicts.is_unstable(verdicts.context, lower))
            return bisect(verdicts, lower, unstable);
        unstable = lower;
        drop *= drop < 1e-3 ? 256 : 4;
    }
    return 0;
}

double edge_scan(Verdicts verdicts, double first, double ratio, double coarse, double last) {
    if (verdicts.is_unstable(verdicts.context, first))
        return edge_below(verdicts, first);
    double stable = first;
    while (stable < last) {
        double next = fmin(stable * (stable < coarse ? ratio : 2), last);
        if (verdicts.is_unstable(verdicts.context, next))
            return bisect(verdicts, stable, next);
        stable = next;
    }
    return INFINITY;
}
