/* Keeps a Tangent up to date for a stepper, and turns its failures into setbacks. */
#include "solvers/time/shifted.h"

#include <math.h>

static const TangentSlack ROUGHLY = {.of_solution = 0.15};

static bool check(Shifted *shifted, TangentOutcome outcome) {
    static const Setback SETBACKS[] = {[TANGENT_SINGULAR] = SETBACK_SINGULAR,
                                       [TANGENT_UNCONVERGED] = SETBACK_NEWTON,
                                       [TANGENT_NO_MEMORY] = SETBACK_MEMORY};
    if (outcome != TANGENT_DONE)
        shifted->ode->setback = SETBACKS[outcome];
    /* A solve may have turned to other factors, and failed to make them. */
    if (outcome == TANGENT_SINGULAR || outcome == TANGENT_NO_MEMORY)
        shifted->factors[0].valid = shifted->factors[1].valid = false;
    return outcome == TANGENT_DONE;
}

bool shifted_linearise(Shifted *shifted, double t, const double *state) {
    Ode *ode = shifted->ode;
    if (shifted->tangent && ode->system->constant_jacobian)
        return true;
    Tangent *tangent = shifted->tangent ? shifted->tangent
                                        : tangent_new(ode->arena, ode->system, (TangentOptions){0});
    shifted->factors[0].valid = shifted->factors[1].valid = false;
    if (!check(shifted,
               tangent ? tangent_take(tangent, ode_time(ode, t), state) : TANGENT_NO_MEMORY))
        return false;
    shifted->tangent = tangent;
    ode->row_length = tangent->row_length;
    ode->work->jacobians++;
    return true;
}

bool shifted_factor(Shifted *shifted, double complex gamma) {
    ShiftedFactors *factors = &shifted->factors[cimag(gamma) != 0];
    if (factors->valid && factors->gamma == gamma)
        return true;
    shifted->ode->work->factorisations++;
    *factors = (ShiftedFactors){gamma, check(shifted, tangent_factor(shifted->tangent, gamma))};
    return factors->valid;
}

static void solve_within(Shifted *shifted, TangentSlack slack, double *x) {
    if (!shifted->factors[0].valid)
        return;
    ode_clear_algebraic(shifted->ode, x);
    if (check(shifted, tangent_solve(shifted->tangent, slack, x)))
        ode_clear_algebraic(shifted->ode, x);
    else
        vector_fill(x, NAN, shifted->ode->size);
}

void shifted_solve(Shifted *shifted, double *x) {
    solve_within(shifted, shifted->slack, x);
}

void shifted_damp(Shifted *shifted, double *x) {
    solve_within(shifted, ROUGHLY, x);
}

static void clear_complex_algebraic(const Ode *ode, double *x) {
    for (size_t k = 0; k < ode->algebraic_count; k++)
        x[2 * ode->algebraic[k]] = x[2 * ode->algebraic[k] + 1] = 0;
}

void shifted_solve_complex(Shifted *shifted, double *x) {
    clear_complex_algebraic(shifted->ode, x);
    if (shifted->factors[1].valid &&
        check(shifted, tangent_solve_complex(shifted->tangent, shifted->slack, x)))
        clear_complex_algebraic(shifted->ode, x);
    else
        vector_fill(x, NAN, 2 * shifted->ode->size);
}
