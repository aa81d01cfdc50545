/* A step of length lambda is taken if the next correction, by the same Jacobian, is smaller than
 * this one: Deuflhard's natural monotonicity test. */
#include "solvers/steady/newton.h"

#include "solvers/linalg/vector.h"

#include <math.h>

enum { MOST_STEPS = 60, MOST_REFINEMENTS = 6, FAINT_STEPS = 4 };

static const double SHORTEST_STEP = 1e-4;
/* An unknown below this share of the largest may be nothing but rounding. */
static const double FAINT = 1e-10;
/* Corrections that stop falling are put down to rounding if they are below these. */
static const double NOISE = 1e-6, LINEAR_NOISE = 1e-3;

const Opening OPENINGS[OPENING_COUNT] = {{0, true}, {0, false}, {1, true}, {-1, true}};

typedef struct {
    const Nonlinear *equations;
    Iterate *iterate;
    Fault *fault;
    double *x, *step, *trial, *next;
    double *scale, *sizes;
    double largest, peak; /* of the scales: now, and ever */
    double wobble;        /* the last relative correction of the faint unknowns */
    int faint_steps;
} Newton;

static bool fail(const Newton *newton, const char *detail) {
    return fault_set(newton->fault, FAULT_NO_CONVERGENCE, "%s", detail);
}

/* The correction at a point, which is not finite if F is not. */
static bool correct(Newton *newton, const double *at, bool relinearise, double *correction) {
    const Nonlinear *equations = newton->equations;
    if (newton->iterate->monitor && !monitor_tick(newton->iterate->monitor, 0))
        return fault_set(newton->fault, FAULT_TIMEOUT, "time ran out during Newton's method");
    newton->iterate->evaluations++;
    if (!equations->residual(equations->context, at, correction, newton->fault))
        return false;
    if (!isfinite(vector_largest(correction, equations->size)))
        return !relinearise || fail(newton, "the equations or the conditions are not finite at the "
                                            "start of Newton's method");
    newton->iterate->jacobians += relinearise;
    return (!relinearise || equations->linearise(equations->context, at, newton->fault)) &&
           equations->solve(equations->context, correction, newton->fault);
}

static void set_scales(Newton *newton) {
    const Nonlinear *equations = newton->equations;
    equations->measure(equations->context, newton->x, newton->scale);
    equations->measure(equations->context, newton->step, newton->sizes);
    for (size_t u = 0; u < equations->unknowns; u++)
        newton->scale[u] = larger_magnitude(newton->scale[u], newton->sizes[u]);
    newton->largest = vector_largest(newton->scale, equations->unknowns);
    newton->peak = fmax(newton->peak, newton->largest);
}

/* Relative to the scales. The faint unknowns are judged apart. */
static double size_of(Newton *newton, const double *correction) {
    const Nonlinear *equations = newton->equations;
    if (!isfinite(vector_largest(correction, equations->size)))
        return INFINITY;
    equations->measure(equations->context, correction, newton->sizes);
    double size = 0;
    newton->wobble = 0;
    for (size_t u = 0; u < equations->unknowns; u++) {
        double share = newton->sizes[u] > 0 ? newton->sizes[u] / newton->scale[u] : 0;
        bool faint = newton->scale[u] < FAINT * newton->largest;
        newton->iterate->vanishes[u] = faint && share > 1e-3;
        newton->wobble = faint ? fmax(newton->wobble, share) : newton->wobble;
        size = faint ? size : hypot(size, share);
    }
    return size;
}

static bool has_settled(Newton *newton, double size) {
    newton->iterate->slack = size;
    return size <= newton->iterate->goal &&
           (newton->wobble <= newton->iterate->goal || ++newton->faint_steps > FAINT_STEPS);
}

static bool solve_linear(Newton *newton) {
    size_t n = newton->equations->size;
    double last = INFINITY;
    vector_fill(newton->x, 0, n);
    newton->iterate->steps++;
    for (int k = 0; k < MOST_REFINEMENTS; k++) {
        if (!correct(newton, newton->x, k == 0, newton->step))
            return false;
        set_scales(newton);
        double size = size_of(newton, newton->step);
        vector_add(newton->x, newton->x, -1, newton->step, n);
        if (has_settled(newton, newton->equations->once && isfinite(size) ? 0 : size) ||
            newton->equations->once || (k > 1 && size > last / 2))
            break;
        last = size;
    }
    return newton->iterate->slack <= LINEAR_NOISE || steady_refuse_singular(newton->fault);
}

/* Relative corrections never become small on the way to zero, so zero itself is tried. */
static bool lands_on_zero(Newton *newton) {
    const Nonlinear *equations = newton->equations;
    if (newton->largest > 1e-12 * newton->peak)
        return false;
    vector_fill(newton->trial, 0, equations->size);
    if (!equations->residual(equations->context, newton->trial, newton->next, &(Fault){0}) ||
        vector_largest(newton->next, equations->size) != 0)
        return false;
    vector_fill(newton->x, 0, equations->size);
    newton->iterate->slack = 0;
    return true;
}

/* Shortens *lambda until the test is passed, and moves there. */
static bool damp(Newton *newton, double size, double *lambda, bool *converged) {
    size_t n = newton->equations->size;
    for (; *lambda >= SHORTEST_STEP; newton->iterate->rejected++) {
        vector_add(newton->trial, newton->x, -*lambda, newton->step, n);
        if (!correct(newton, newton->trial, false, newton->next))
            return false;
        double next = size_of(newton, newton->next);
        bool falls = next <= (1 - *lambda / 4) * size || next <= newton->iterate->goal;
        if (falls || fmax(size, next) < NOISE) {
            *converged = has_settled(newton, falls ? next : fmax(size, next)) || !falls;
            vector_add(newton->x, newton->trial, *converged ? -1 : 0, newton->next, n);
            return true;
        }
        *lambda /= next > 4 * size ? 4 : 2;
    }
    return fail(newton, "Newton's method finds no step that brings it nearer to a solution");
}

static bool solve_nonlinear(Newton *newton) {
    double lambda = 1;
    bool converged = false;
    for (int k = 0; k < MOST_STEPS && !converged; k++) {
        newton->iterate->steps++;
        if (!correct(newton, newton->x, true, newton->step))
            return false;
        set_scales(newton);
        double size = size_of(newton, newton->step);
        newton->iterate->slack = size;
        if (!isfinite(size))
            return fail(newton, "Newton's method has diverged");
        if (lands_on_zero(newton))
            return true;
        lambda = size < NOISE ? 1 : fmin(1, 4 * lambda);
        if (!damp(newton, size, &lambda, &converged))
            return false;
    }
    return converged || fail(newton, "Newton's method did not converge");
}

/* A singular Jacobian on the way says nothing of the problem itself. */
static bool solve_or_explain(Newton *newton) {
    newton->iterate->slack = INFINITY;
    if (solve_nonlinear(newton))
        return true;
    if (newton->fault->code == FAULT_SINGULAR)
        return fail(newton, "Newton's method met a Jacobian that is singular, or not finite");
    return newton->fault->code == FAULT_NO_CONVERGENCE &&
           newton->iterate->slack < newton->iterate->tolerated;
}

bool steady_newton(const Nonlinear *equations, Iterate *iterate, double *x, Fault *fault) {
    Arena scratch = {0};
    size_t spare = equations->linear ? 0 : equations->size;
    Newton newton = {equations,
                     iterate,
                     fault,
                     .step = ARENA_NEW(&scratch, double, equations->size),
                     .trial = ARENA_NEW(&scratch, double, spare),
                     .next = ARENA_NEW(&scratch, double, spare),
                     .scale = ARENA_NEW(&scratch, double, equations->unknowns),
                     .sizes = ARENA_NEW(&scratch, double, equations->unknowns)};
    newton.x = x;
    bool solved = scratch.failed      ? fault_no_memory(fault)
                  : equations->linear ? solve_linear(&newton)
                                      : solve_or_explain(&newton);
    arena_release(&scratch);
    return solved;
}

bool steady_refuse_singular(Fault *fault) {
    fault_set(
        fault, FAULT_SINGULAR,
        "the operator is singular to within rounding, so the problem has no solution, or many");
    return fault_hint(fault, "a coefficient may be at resonance, or the conditions may not fix the "
                             "solution; to find the resonances use \"kind\": \"eigen\"");
}
