/* The coarsest grid that sees the data: each datum is interpolated from the nodes, and compared
 * with its true values at other points. */
#include "solvers/evolve/survey.h"
#include "solvers/space/pointwise.h"

#include <math.h>

enum { PROBES = 199, MOST_MARKS = 56, MOST_DATA = 48 };

typedef struct {
    const Survey *survey;
    const Problem *problem;
    double x[PROBES + MOST_MARKS];
    size_t count;
} Probes;

typedef struct {
    double largest, mean; /* of the errors, each over its datum's size */
    bool sees_marks;
} Fit;

static bool sees_marks(const Survey *survey, const Basis *basis) {
    size_t n = basis->count[SITE_NODES];
    for (size_t i = 0; i < survey->marks.count; i++) {
        size_t below = basis_locate(basis->nodes, n, survey->marks.at[i]);
        double above = below + 1 < n ? basis->nodes[below + 1] : basis->axis.to;
        if (above - basis->nodes[below] > survey->narrowest / 2)
            return false;
    }
    return true;
}

/* A datum with a pole, such as 1/r, cannot be interpolated, and says nothing of the solution. */
static bool fit_datum(const Probes *probes, Basis *basis, const Expr *datum, Fit *fit,
                      Fault *fault) {
    ExprPool *pool = probes->problem->pool;
    size_t n = basis->count[SITE_NODES];
    double truth[PROBES + MOST_MARKS];
    double *values = ARENA_NEW(basis->arena, double, n);
    Weights weights = {.weight = ARENA_NEW(basis->arena, double, basis->widest)};
    if (basis->arena->failed)
        return fault_no_memory(fault);
    if (!pointwise_sample(pool, datum, basis->at[SITE_NODES], n, 0, axis_length(&basis->axis),
                          values, fault) ||
        !pointwise_sample(pool, datum, probes->x, probes->count, 0, 0, truth, fault))
        return false;
    const double *samples = basis_samples(basis, basis->arena, values, 0);
    if (!samples)
        return fault_no_memory(fault);
    double size = 0;
    double largest = 0;
    double sum = 0;
    for (size_t i = 0; i < probes->count; i++) {
        basis->grid.space->weigh(basis, probes->x[i], &weights);
        double error = fabs(basis_interpolate(basis, &weights, samples) - truth[i]);
        size = fmax(size, fabs(truth[i]));
        largest = fmax(largest, error);
        sum += error;
    }
    if (isfinite(sum) && size > 0) {
        fit->largest = fmax(fit->largest, largest / size);
        fit->mean = fmax(fit->mean, sum / size / (double)probes->count);
    }
    return true;
}

static bool fit_grid(const Probes *probes, const Grid *grid, Fit *fit, Fault *fault) {
    const ExprList *data = &probes->survey->data;
    Arena scratch = {0};
    Basis *basis = basis_new(&scratch, &probes->problem->axes[0], grid);
    bool done = basis || fault_no_memory(fault);
    *fit = (Fit){.sees_marks = basis && sees_marks(probes->survey, basis)};
    for (size_t d = 0; basis && done && fit->sees_marks && d < data->count && d < MOST_DATA; d++)
        done = fit_datum(probes, basis, data->items[d], fit, fault);
    arena_release(&scratch);
    return done;
}

/* Smooth data are resolved to the tolerance, so that a faint ripple is seen too. Rough data never
 * are, and start from the first grid that has their shape. */
bool survey_first_level(const Survey *survey, const Problem *problem, Grid grid, double tolerance,
                        int last, int *level, bool *blind, Fault *fault) {
    const Axis *axis = &problem->axes[0];
    Probes probes = {survey, problem, .count = 0};
    for (int i = 0; i < PROBES; i++)
        probes.x[probes.count++] = axis->from + axis_length(axis) * (i + 0.618) / PROBES;
    for (size_t i = 0; i < survey->peaks.count && i < MOST_MARKS; i++)
        probes.x[probes.count++] = survey->peaks.at[i];
    double strict = grid.space->order ? 1e-3 : fmax(10 * tolerance, 1e-12);
    int shaped = -1;
    for (*level = 0; *level <= last; ++*level) {
        Fit fit;
        grid.points = grid.space->points_at(*level, axis->periodic);
        if (!fit_grid(&probes, &grid, &fit, fault))
            return false;
        *blind = !fit.sees_marks || fit.mean > 0.1;
        if (!*blind && fit.largest <= strict)
            return true;
        if (!*blind && shaped < 0 && fit.mean <= 1e-2)
            shaped = *level;
        if (shaped >= 0 && (*level >= shaped + 8 || *level >= last - 2))
            break;
    }
    *level = shaped >= 0 ? shaped : *blind ? (last < 8 ? last : 8) : last;
    return true;
}
