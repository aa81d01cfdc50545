#include "solvers/space/gauss.h"

#include <math.h>

enum { NEWTON_STEPS = 6 };

/* Newton's method on P(n), from the asymptotic place of each zero. */
void gauss_rule(size_t count, double *nodes, double *weights) {
    double n = (double)count;
    for (size_t i = 0; i < count; i++) {
        double x = -cos(M_PI * ((double)i + 0.75) / (n + 0.5));
        for (int round = 0; round < NEWTON_STEPS; round++) {
            double p = 1, below = 0;
            for (size_t k = 0; k < count; k++) {
                double next = ((double)(2 * k + 1) * x * p - (double)k * below) / (double)(k + 1);
                below = p;
                p = next;
            }
            double slope = n * (below - x * p) / (1 - x * x);
            weights[i] = 2 / ((1 - x * x) * slope * slope);
            x -= p / slope;
        }
        nodes[i] = x;
    }
}
