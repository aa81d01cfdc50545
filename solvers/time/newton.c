/* Three tries, each dearer than the last: with the Jacobian of some earlier step; with that of this
 * step's start; and, for a fixed step, which cannot be shortened instead, with a new Jacobian at
 * every iterate. */
#include "solvers/time/newton.h"

#include <float.h>
#include <math.h>

enum { ADAPTIVE_ITERATIONS = 8, FIXED_ITERATIONS = 16, FULL_ITERATIONS = 100, MOST_RETREATS = 30 };

static const double SLOW = 0.01;     /* a contraction worth a new Jacobian at the next step */
static const double STALLED = 0.5;   /* and one that is given up on */
static const double ROUNDING = 1e-9; /* a relative change at which a full iteration may stall */

typedef struct {
    Newton *newton;
    const Step *step;
    const NewtonEquations *equations;
    void *context;
} Solve;

Newton newton_new(Ode *ode, Scale *scale) {
    Newton newton = {.matrix = {.ode = ode}, .scale = scale, .wants_jacobian = true};
    if (!scale->adaptive && !ode->system->constant_jacobian)
        newton.noise = noise_new(ode);
    return newton;
}

/* What is left of the iteration adds up from step to step, so it is held well below the tolerance,
 * as far as rounding allows. */
static double target(const Scale *scale) {
    if (!scale->adaptive)
        return 0.02;
    return fmax(DBL_EPSILON / scale->rtol, fmin(0.01, sqrt(scale->rtol)));
}

/* With one matrix throughout. Under an old Jacobian a small change proves nothing by itself. */
static bool iterate_simplified(const Solve *solve, bool fresh) {
    Newton *newton = solve->newton;
    int limit = newton->scale->adaptive ? ADAPTIVE_ITERATIONS : FIXED_ITERATIONS;
    double goal = target(newton->scale);
    double noise_level = newton->scale->adaptive ? 0.3 : 1;
    if (!solve->equations->factor(solve->context))
        return false;
    solve->equations->guess(solve->context, true);
    double previous = solve->equations->correct(solve->context);
    if (previous == 0 || (newton->matrix.ode->system->constant_jacobian && !isnan(previous)))
        return true;
    for (int i = 1; i < limit && isfinite(previous); i++) {
        double size = solve->equations->correct(solve->context);
        double rate = size / previous;
        if (!(rate < STALLED))
            return (fresh || i > 1) && size <= noise_level;
        if (size * rate / (1 - rate) <= goal) {
            newton->wants_jacobian = i > 1 && rate > SLOW && size > goal;
            return true;
        }
        previous = size;
    }
    return false;
}

/* Loosens the tolerance to the rounding error of the rates. */
static void allow_for_noise(const Solve *solve, double t, const double *state) {
    Newton *newton = solve->newton;
    double *noise = noise_measure(&newton->noise, t, solve->step->h, state);
    shifted_damp(&newton->matrix, noise);
    newton->noisy = scale_set_noise(newton->scale, noise);
}

static bool iterate_fully(const Solve *solve) {
    const NewtonEquations *equations = solve->equations;
    Newton *newton = solve->newton;
    equations->guess(solve->context, false);
    double previous = INFINITY;
    int retreats = 0;
    for (int i = 0; i < FULL_ITERATIONS && retreats < MOST_RETREATS; i++) {
        double t = 0;
        const double *state = equations->iterate(solve->context, &t);
        if (!shifted_linearise(&newton->matrix, t, state))
            return false;
        double size = NAN;
        if (equations->factor(solve->context)) {
            allow_for_noise(solve, t, state);
            size = equations->correct(solve->context);
        }
        if (isnan(size) && i == 0)
            return false;
        if (isnan(size)) {
            equations->retreat(solve->context, ldexp(1, -++retreats));
            continue;
        }
        if (size <= 1 || (size > STALLED * previous && size * newton->scale->rtol <= ROUNDING))
            return true;
        previous = size;
        retreats = 0;
    }
    newton->matrix.ode->setback = SETBACK_NEWTON;
    return false;
}

bool newton_solve(Newton *newton, const Step *step, const NewtonEquations *equations,
                  void *context) {
    Solve solve = {newton, step, equations, context};
    Ode *ode = newton->matrix.ode;
    newton->matrix.slack =
        shifted_slack(newton->scale->rtol, ode->system->constant_jacobian, step->from);
    if (newton->noisy)
        allow_for_noise(&solve, step->t, step->from);
    if (!newton->wants_jacobian && iterate_simplified(&solve, false))
        return true;
    if (ode->setback == SETBACK_MEMORY || !shifted_linearise(&newton->matrix, step->t, step->from))
        return false;
    ode->setback = SETBACK_NONE;
    newton->wants_jacobian = false;
    if (iterate_simplified(&solve, true))
        return true;
    if (newton->scale->adaptive || ode->system->constant_jacobian || ode->setback == SETBACK_MEMORY)
        return false;
    ode->setback = SETBACK_NONE;
    return iterate_fully(&solve);
}
