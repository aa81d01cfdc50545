#include "solvers/linalg/iteration.h"

#include <math.h>

/* A residual that has grown so much has taken every digit of x with it. */
static const double HOPELESS_GROWTH = 1e17;

IterationOutcome iteration_correct(Iteration *iteration, double residual_norm) {
    iteration->residual = residual_norm / (iteration->rhs_norm > 0 ? iteration->rhs_norm : 1);
    if (iteration->history)
        iteration->history[iteration->count] = iteration->residual;
    if (!isfinite(residual_norm) || residual_norm / HOPELESS_GROWTH > iteration->first_residual)
        return ITERATION_DIVERGED;
    if (residual_norm <= fmax(iteration->rtol * iteration->rhs_norm, iteration->atol))
        return ITERATION_CONVERGED;
    if (iteration->count >= iteration->max_iterations)
        return ITERATION_EXHAUSTED;
    return monitor_expired(iteration->monitor) ? ITERATION_TIMEOUT : ITERATION_GOING;
}

static IterationOutcome record(Iteration *iteration, double residual_norm) {
    if (iteration->history_arena) {
        iteration->history = arena_extend(iteration->history_arena, iteration->history,
                                          iteration->count, sizeof(double));
        if (!iteration->history)
            return ITERATION_NO_MEMORY;
    }
    return iteration_correct(iteration, residual_norm);
}

IterationOutcome iteration_start(Iteration *iteration, double rhs_norm, double residual_norm) {
    iteration->count = 0;
    iteration->history = NULL;
    iteration->rhs_norm = rhs_norm;
    iteration->first_residual = residual_norm;
    return record(iteration, residual_norm);
}

IterationOutcome iteration_step(Iteration *iteration, double residual_norm) {
    iteration->count++;
    return record(iteration, residual_norm);
}

bool iteration_check(const Iteration *iteration, IterationOutcome outcome, const char *name,
                     Fault *fault) {
    size_t count = iteration->count;
    double residual = iteration->residual;
    switch (outcome) {
    case ITERATION_CONVERGED: return true;
    case ITERATION_NO_MEMORY: return fault_no_memory(fault);
    case ITERATION_TIMEOUT:
        fault_set(fault, FAULT_TIMEOUT,
                  "time ran out after %zu iterations of %s, at a relative residual of %.2g", count,
                  name, residual);
        return fault_hint(fault, "raise \"timeout\", or leave \"solver\" out");
    case ITERATION_INDEFINITE:
        fault_set(fault, FAULT_NO_CONVERGENCE, "%s needs a definite matrix, and this one is not",
                  name);
        return fault_hint(fault, "use \"gmres\" or \"sparse_lu\"");
    case ITERATION_DIVERGED:
        fault_set(fault, FAULT_NO_CONVERGENCE,
                  "%s diverges: the relative residual is %.2g after %zu iterations", name, residual,
                  count);
        return fault_hint(fault, "use \"gmres\" or \"sparse_lu\"");
    case ITERATION_STALLED:
        fault_set(fault, FAULT_NO_CONVERGENCE,
                  "%s stalls at a relative residual of %.2g, after %zu iterations", name, residual,
                  count);
        return fault_hint(fault, residual < 1e-6
                                     ? "rounding allows no less: raise \"solver_rtol\""
                                     : "the matrix may be singular; try a \"preconditioner\", or "
                                       "use \"sparse_lu\"");
    default:
        fault_set(fault, FAULT_NO_CONVERGENCE,
                  "%s has a relative residual of %.2g after %zu iterations, and %.2g is wanted",
                  name, residual, count, iteration->rtol);
        return fault_hint(fault, "raise \"max_iterations\", or leave \"solver\" out");
    }
}
