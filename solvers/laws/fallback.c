#include "solvers/laws/limiter.h"
#include "solvers/laws/sweep.h"
#include "solvers/linalg/vector.h"

enum { INTERVALS = 12, SPARSELY = 7 };

/* Faces on each side of a front that go with it: sharpening its flanks would hold it up too. */
static const size_t BESIDE = 2;

static const double STEEP = 2e-3;       /* the share of a variable's range that one face spans */
static const double FASTEST_TEST = 1.5; /* times alpha: near a vacuum, speeds run away first */

/* Local Lax-Friedrichs. */
static void fall_back(Sweep *sweep, size_t face, double alpha) {
    const Halo *halo = &sweep->balance->halo;
    size_t ahead = face + sweep->faces.stride;
    for (size_t v = 0; v < halo->law->size; v++) {
        const double *u = halo_values(halo, v), *f = sweep->centres.values[v];
        sweep->fluxes[v * halo->box->points + face] =
            0.5 * (f[face] + f[ahead] - sweep->flow->moves[v] * alpha * (u[ahead] - u[face]));
    }
}

/* An Euler step with cfl <= 1/2 is a mean of states u -+ (F - f(u)) / alpha, one for each face of
 * the cell. With the monotone flux they are physical (Perthame and Shu; Hu, Adams and Shu). */
static void test_side(Sweep *sweep, double t, size_t shift, double sign) {
    const Halo *halo = &sweep->balance->halo;
    size_t points = halo->box->points;
    Reach faces = sweep->faces;
    for (size_t v = 0; v < halo->law->size; v++) {
        const double *u = halo_values(halo, v) + shift, *f = sweep->centres.values[v] + shift;
        const double *flux = sweep->fluxes + v * points;
        double *tested = sweep->states[0] + v * points + shift;
        for (size_t i = faces.first; i < faces.end; i++)
            tested[i] = u[i] + sign * (flux[i] - f[i]) / (sweep->alpha[i] + 1e-300);
    }
    gauge_run(&sweep->check, sweep->balance, t, sweep->states[0]);
    for (size_t i = faces.first; i < faces.end; i++)
        if (!(sweep->check.values[0][i + shift] <= FASTEST_TEST * sweep->alpha[i]))
            fall_back(sweep, i, sweep->alpha[i]);
}

void fallback_keep_physical(Sweep *sweep, double t) {
    test_side(sweep, t, 0, -1);
    test_side(sweep, t, sweep->faces.stride, 1);
}

static double range_of(const double *u, size_t count) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i<count; i += count> 1000 ? SPARSELY : 1) {
        low = lesser(low, u[i]);
        high = greater(high, u[i]);
    }
    return high - low;
}

/* The greatest speed between the states at a face if it is not monotone there; else 0. */
static double inner_speed(const Sweep *sweep, double t, size_t face) {
    const Box *box = sweep->balance->halo.box;
    const double *u = sweep->balance->halo.values;
    double inputs[1 + AXIS_SPACE_COUNT] = {0};
    for (int a = 0; a < box->dimensions; a++)
        inputs[1 + a] = box->basis[a]->at[SITE_NODES][extents_index(box->extents, face, a)];
    double speeds[INTERVALS + 1];
    bool rises = false, falls = false;
    for (int k = 0; k <= INTERVALS; k++) {
        inputs[0] = u[face] + (u[face + sweep->faces.stride] - u[face]) * k / INTERVALS;
        scalar_kernel_run(sweep->speed, t, inputs, &speeds[k]);
        rises |= k > 0 && speeds[k] > speeds[k - 1];
        falls |= k > 0 && speeds[k] < speeds[k - 1];
    }
    return rises && falls ? 1.05 * vector_largest(speeds, INTERVALS + 1) : 0;
}

double fallback_at_inflections(Sweep *sweep, double t, bool mend) {
    const Halo *halo = &sweep->balance->halo;
    const double *u = halo->values;
    double steep = STEEP * range_of(u, halo->box->points);
    double greatest = 0;
    for (size_t i = sweep->faces.first; i < sweep->faces.end; i++) {
        if (!(fabs(u[i + sweep->faces.stride] - u[i]) > steep))
            continue;
        double speed = inner_speed(sweep, t, i);
        greatest = greater(speed, greatest);
        for (size_t k = 0; mend && speed > 0 && k <= 2 * BESIDE; k++) {
            size_t face = i + k * sweep->faces.stride - BESIDE * sweep->faces.stride;
            if (face >= sweep->faces.first && face < sweep->faces.end)
                fall_back(sweep, face, greater(speed, sweep->alpha[face]));
        }
    }
    return greatest;
}
