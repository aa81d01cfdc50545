/* The equation of stage.h, put to Newton's method. */
#include "solvers/time/stage.h"

#include "solvers/linalg/vector.h"

#include <math.h>

Stage *stage_new(Ode *ode, Scale *scale) {
    Stage stage = {.newton = newton_new(ode, scale), .change = ode_new_vector(ode)};
    return arena_copy(ode->arena, &stage, 1, sizeof stage);
}

/* An explicit prediction would be far off where the system is stiff. */
static void guess(void *context, bool predict) {
    (void)predict;
    Stage *stage = context;
    vector_copy(stage->equation.state, stage->step->from, stage->newton.matrix.ode->size);
}

static bool factor(void *context) {
    Stage *stage = context;
    return shifted_factor(&stage->newton.matrix, stage->equation.gamma);
}

static double correct(void *context) {
    Stage *stage = context;
    Ode *ode = stage->newton.matrix.ode;
    const StageEquation *e = &stage->equation;
    ode_rates(ode, e->t, e->state, e->rates);
    /* For an affine system this is exact, and the step's own check finds what is not finite. */
    bool exact = ode->system->constant_jacobian;
    if (!exact && !isfinite(vector_largest(e->rates, ode->size)))
        return NAN;
    VectorTerm residual[] = {{1, e->base}, {-1, e->state}, {e->gamma, e->rates}};
    vector_combine(stage->change, NULL, 1, residual, 3, ode->size);
    shifted_solve(&stage->newton.matrix, stage->change);
    vector_add(e->state, e->state, 1, stage->change, ode->size);
    return exact ? 0 : scale_norm(stage->newton.scale, stage->step->from, e->state, stage->change);
}

static void retreat(void *context, double share) {
    Stage *stage = context;
    const Ode *ode = stage->newton.matrix.ode;
    double *state = stage->equation.state;
    vector_add(state, state, -share, stage->change, ode->size);
    ode_copy_algebraic(ode, state, stage->step->from);
}

static const double *iterate(void *context, double *t) {
    Stage *stage = context;
    *t = stage->equation.t;
    ode_settle(stage->newton.matrix.ode, *t, stage->equation.state);
    return stage->equation.state;
}

bool stage_solve(Stage *stage, const Step *step, StageEquation equation) {
    static const NewtonEquations EQUATIONS = {guess, factor, correct, retreat, iterate};
    Ode *ode = stage->newton.matrix.ode;
    stage->step = step;
    stage->equation = equation;
    if (!newton_solve(&stage->newton, step, &EQUATIONS, stage))
        return false;
    VectorTerm difference[] = {{1, equation.state}, {-1, equation.base}};
    vector_combine(equation.rates, NULL, 1 / equation.gamma, difference, 2, ode->size);
    ode_clear_algebraic(ode, equation.rates);
    return ode_settle(ode, equation.t, equation.state);
}
