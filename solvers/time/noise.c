/* Noise is the rounding of the terms of f, where the system knows their magnitudes, plus the change
 * in f when the time and the state move by their last bits. */
#include "solvers/time/noise.h"

#include "solvers/linalg/vector.h"

#include <float.h>
#include <math.h>

static const double MARGIN = 4; /* error estimates amplify noise by about this much */

Noise noise_new(Ode *ode) {
    return (Noise){ode, ode_new_vector(ode), ode_new_vector(ode), ode_new_vector(ode),
                   ode_new_vector(ode)};
}

static void rates_nearby(Noise *noise, double t, const double *state, double bits, double *out) {
    for (size_t i = 0; i < noise->ode->size; i++)
        noise->state[i] = state[i] * (1 + copysign(DBL_EPSILON, vector_irregular(i)) * bits);
    ode_rates(noise->ode, t * (1 + bits * DBL_EPSILON), noise->state, out);
}

/* The lesser change of two, one on each side, so that a jump in f is not taken for noise. */
static void measure_sensitivity(Noise *noise, double t, const double *state) {
    vector_fill(noise->level, INFINITY, noise->ode->size);
    for (int side = -1; side <= 1; side += 2) {
        rates_nearby(noise, t, state, side, noise->near);
        rates_nearby(noise, t, state, 2 * side, noise->far);
        for (size_t i = 0; i < noise->ode->size; i++)
            noise->level[i] = fmin(noise->level[i], fabs(noise->far[i] - noise->near[i]));
    }
}

double *noise_measure(Noise *noise, double t, double h, const double *state) {
    Ode *ode = noise->ode;
    const System *system = ode->system;
    Setback setback = ode->setback;
    measure_sensitivity(noise, t, state);
    ode->setback = setback;
    /* Within a few bits of a pole f is as sensitive as noise, and must not be let through. */
    bool near_collapse = fabs(h) < 1e5 * DBL_EPSILON * fabs(t);
    for (size_t i = 0; i < ode->size; i++) {
        double error = isfinite(noise->level[i]) ? MARGIN * fabs(h) * noise->level[i] : 0;
        noise->level[i] = near_collapse ? fmin(error, 1e-5 * fabs(state[i])) : error;
    }
    if (system->magnitudes) {
        system->magnitudes(system->context, ode_time(ode, t), state, noise->near);
        vector_add(noise->level, noise->level, MARGIN * fabs(h) * DBL_EPSILON, noise->near,
                   ode->size);
    }
    ode_clear_algebraic(ode, noise->level);
    return noise->level;
}
