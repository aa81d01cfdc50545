#include "solvers/analysis/region.h"

#include "solvers/analysis/edge.h"

#include <math.h>

enum { RAYS = 6 };

typedef struct {
    const Response *response;
    Mode mode;
    double allowed_rate;
} Ray;

static bool is_unstable(void *context, double h) {
    const Ray *ray = context;
    return response_least_growth(ray->response, ray->mode, h) > h * ray->allowed_rate;
}

/* No explicit method of s stages reaches beyond 2 s^2. */
static double scan(Ray ray, double ratio) {
    double size = cabs(ray.mode.value);
    double stages = (double)ray.response->formula.tableau.stages;
    if (!ray.response->zero_stable)
        return 0;
    if (size == 0)
        return INFINITY;
    return edge_scan((Verdicts){is_unstable, &ray}, 1e-2 / size, ratio,
                     (20 + 2 * stages * stages) / size, RESPONSE_FARTHEST / size);
}

double region_step(const Response *response, Mode mode, double allowed_rate) {
    return scan((Ray){response, mode, allowed_rate}, 1.3);
}

double region_reach(const Response *response, double complex direction) {
    return scan((Ray){response, .mode.value = direction}, 1.005);
}

/* Growth is largest on the imaginary axis, unless there is a pole to the left of it. */
bool region_is_a_stable(const Response *response) {
    bool stable = isinf(region_step(response, (Mode){.value = -1}, 0));
    for (int k = 1; stable && k < RAYS; k++)
        stable = isinf(region_step(response, (Mode){.value = I * cexp(I * M_PI_2 * k / RAYS)}, 0));
    return stable && isinf(region_step(response, (Mode){.value = I}, 0)) &&
           (response->formula.tableau.stages + response->degree <= 3 ||
            isinf(region_reach(response, I)));
}
