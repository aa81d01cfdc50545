/* Jacobi, Gauss-Seidel and SOR. */
#include "solvers/linalg/linear_method.h"
#include "solvers/linalg/radius.h"
#include "solvers/linalg/relax.h"

enum { MOST_SWEEPS = 1000000, MOST_HOPELESS_SWEEPS = 1000, SWEEPS_BETWEEN_LOOKS = 64 };

typedef struct {
    LinearSolver *solver;
    Relaxation relaxation;
    bool simultaneous;
    double *residual;
} Stationary;

static IterationOutcome iterate(const Stationary *s, const double *b, double *x) {
    const Sparse *a = s->relaxation.a;
    Iteration *iteration = &s->solver->iteration;
    size_t n = (size_t)a->rows;
    double norm = vector_norm(b, n), at_last_look = norm;
    vector_fill(x, 0, n);
    vector_copy(s->residual, b, n);
    IterationOutcome outcome = iteration_start(iteration, norm, norm);
    while (outcome == ITERATION_GOING) {
        if (s->simultaneous) {
            vector_multiply(s->residual, s->relaxation.step, n);
            vector_add(x, x, 1, s->residual, n);
        } else {
            relaxation_forward(&s->relaxation, b, x);
        }
        sparse_residual(a, b, x, s->residual);
        norm = vector_norm(s->residual, n);
        outcome = iteration_step(iteration, norm);
        if (outcome != ITERATION_GOING || iteration->count % SWEEPS_BETWEEN_LOOKS)
            continue;
        if (norm >= at_last_look && linear_is_rounding(a, x, norm))
            return ITERATION_STALLED;
        at_last_look = norm;
    }
    return outcome;
}

static bool cannot_converge(const LinearSolver *solver) {
    return solver->spectral_radius >= 1 - 1e-13;
}

static bool solve(void *self, const double *b, double *x, Fault *fault) {
    const Stationary *s = self;
    const LinearSolver *solver = s->solver;
    if (linear_conclude(solver, s->relaxation.a, x, iterate(s, b, x), fault))
        return true;
    if (fault->code != FAULT_NO_CONVERGENCE || !cannot_converge(solver))
        return false;
    fault_set(
        fault, FAULT_NO_CONVERGENCE,
        "%s cannot converge: its iteration matrix has spectral radius %.6g, which is not below 1",
        solver->options.method->name, solver->spectral_radius);
    return fault_hint(
        fault, "order the equations so that the diagonal dominates, or use \"gmres\" or \"lu\"");
}

/* An omega of 0 asks for the best. */
static bool prepare(LinearSolver *solver, const Sparse *a, bool simultaneous, double omega,
                    Inverse *inverse, Fault *fault) {
    Stationary s = {solver, .simultaneous = simultaneous,
                    ARENA_NEW(solver->arena, double, (size_t)a->rows)};
    if (!relaxation_init(&s.relaxation, solver->arena, a, 1, fault))
        return false;
    Arena scratch = {0};
    Radii radii;
    bool known = radii_init(&radii, &scratch, a, solver->system.grid ? 0.1 : 1e-12,
                            solver->iteration.monitor);
    if (known) {
        solver->options.omega = omega > 0 ? omega : radii_best_omega(&radii);
        solver->spectral_radius =
            simultaneous ? radii.jacobi : radii_sor(&radii, solver->options.omega);
        vector_add(s.relaxation.step, NULL, solver->options.omega, s.relaxation.step,
                   (size_t)a->rows);
    }
    arena_release(&scratch);
    if (solver->given.max_iterations == 0)
        solver->iteration.max_iterations =
            cannot_converge(solver) ? MOST_HOPELESS_SWEEPS : MOST_SWEEPS;
    return known ? linear_keep(solver, inverse, (Inverse){solve, &s}, sizeof s, fault)
                 : fault_no_memory(fault);
}

bool linear_jacobi(LinearSolver *solver, const LinearSystem *system, Inverse *inverse,
                   Fault *fault) {
    return prepare(solver, system->matrix, true, 1, inverse, fault);
}

bool linear_gauss_seidel(LinearSolver *solver, const LinearSystem *system, Inverse *inverse,
                         Fault *fault) {
    return prepare(solver, system->matrix, false, 1, inverse, fault);
}

bool linear_sor(LinearSolver *solver, const LinearSystem *system, Inverse *inverse, Fault *fault) {
    return prepare(solver, system->matrix, false, solver->given.omega, inverse, fault);
}
