/* Fits a network to targets by least squares. How long it goes on follows from the sizes and the
 * losses alone, so the same data give the same bits, unless the deadline comes first. */
#ifndef COURANT_SURROGATE_FIT_H
#define COURANT_SURROGATE_FIT_H

#include "solvers/base/monitor.h"
#include "solvers/surrogate/network.h"

typedef struct Optimiser Optimiser;

typedef struct {
    const Network *network;
    size_t rows;
    const double *inputs, *targets; /* both of size about 1 */
    double *weights;                /* the hidden layers hold a start */
    const Monitor *monitor;

    const Optimiser *optimiser;
    size_t iterations, most_iterations;
    bool cut_short;
} Fit;

struct Optimiser {
    const char *name;
    size_t rows; /* how many it should be given */
    size_t fewest_iterations, most_iterations;
    double (*operations)(const Network *network, size_t rows); /* of one iteration, roughly */
    double (*doubles)(const Network *network, size_t rows);    /* that it allocates, roughly */
    bool (*run)(Fit *fit, Arena *scratch, Fault *fault);
};

extern const Optimiser OPTIMISER_MARQUARDT, OPTIMISER_LBFGS;

const Optimiser *fit_choose_optimiser(const Network *network);

bool fit_run(Fit *fit, Fault *fault);

/* For optimisers. */

/* Counts an iteration, if one more is allowed. */
bool fit_goes_on(Fit *fit);

/* Turns outputs into residuals, and returns the sum of their squares. */
double fit_subtract_targets(const Fit *fit, double *outputs);

#endif
