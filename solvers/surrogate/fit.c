#include "solvers/surrogate/fit.h"

#include <cblas.h>
#include <math.h>

/* Floating-point operations for one fit: a few seconds of one core. */
static const double BUDGET = 4e10;

/* Levenberg-Marquardt gains far more from an iteration, at a cost of the square of the size. */
const Optimiser *fit_choose_optimiser(const Network *network) {
    const Optimiser *best = &OPTIMISER_MARQUARDT;
    double least = best->operations(network, best->rows) * (double)best->fewest_iterations;
    return least <= 2 * BUDGET ? best : &OPTIMISER_LBFGS;
}

bool fit_run(Fit *fit, Fault *fault) {
    const Optimiser *optimiser = fit->optimiser;
    double affordable = BUDGET / optimiser->operations(fit->network, fit->rows);
    fit->most_iterations = (size_t)fmin(fmax(affordable, (double)optimiser->fewest_iterations),
                                        (double)optimiser->most_iterations);
    Arena scratch = {0};
    bool done = optimiser->run(fit, &scratch, fault);
    arena_release(&scratch);
    return done;
}

bool fit_goes_on(Fit *fit) {
    if (fit->iterations == fit->most_iterations)
        return false;
    fit->cut_short =
        !monitor_tick(fit->monitor, (double)fit->iterations / (double)fit->most_iterations);
    fit->iterations += !fit->cut_short;
    return !fit->cut_short;
}

double fit_subtract_targets(const Fit *fit, double *outputs) {
    size_t count = fit->rows * fit->network->width[0];
    cblas_daxpy((int)count, -1, fit->targets, 1, outputs, 1);
    return cblas_ddot((int)count, outputs, 1, outputs, 1);
}
