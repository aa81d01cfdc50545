/* The coarsest grid that sees the data: each datum is interpolated from the nodes, and compared
 * with its true values at other points. */
#include "solvers/evolve/survey.h"
#include "solvers/space/pointwise.h"

#include <math.h>

enum { PROBES = 199, MOST_MARKS = 56, MOST_SLICES = 96 };

typedef struct {
    const AxisSurvey *survey;
    const Problem *problem;
    int axis;
    double x[PROBES + MOST_MARKS];
    size_t count;
} Probes;

typedef struct {
    double largest, mean; /* of the errors, each over its datum's size */
    bool sees_marks;
} Fit;

static bool sees_marks(const AxisSurvey *survey, const Basis *basis) {
    size_t n = basis->count[SITE_NODES];
    for (size_t i = 0; i < survey->marks.count; i++) {
        size_t below = basis_locate(basis->nodes, n, survey->marks.at[i]);
        if (basis_cell_end(basis, below) - basis->nodes[below] > survey->narrowest / 2)
            return false;
    }
    return axis_length(&basis->axis) / (double)n <= survey->shortest_wave / 3;
}

static bool sample_slice(const Probes *probes, const Slice *slice, const double *x, size_t count,
                         double *values, Fault *fault) {
    ExprPool *pool = probes->problem->pool;
    const Expr *along_first = expr_substitute(
        pool, slice->formula, expr_coordinate(pool, probes->axis), expr_coordinate(pool, 0));
    Lattice line = {&probes->problem->axes[probes->axis], {x}, {{count, 1, 1}}};
    return pointwise_sample(pool, along_first, &line, 0, values, fault);
}

/* A datum with a pole, such as 1/r, cannot be interpolated, and says nothing of the solution. */
static bool fit_slice(const Probes *probes, Basis *basis, const Sparse *interpolation,
                      const Slice *slice, Fit *fit, Fault *fault) {
    size_t n = basis->count[SITE_NODES];
    double truth[PROBES + MOST_MARKS];
    double found[PROBES + MOST_MARKS];
    double *values = ARENA_NEW(basis->arena, double, n);
    if (!values)
        return fault_no_memory(fault);
    if (!sample_slice(probes, slice, basis->at[SITE_NODES], n, values, fault) ||
        !sample_slice(probes, slice, probes->x, probes->count, truth, fault))
        return false;
    const double *samples = basis_samples(basis, basis->arena, values, 0);
    if (!samples)
        return fault_no_memory(fault);
    sparse_apply(interpolation, samples, found);
    double size = slice->size;
    double largest = 0;
    double sum = 0;
    for (size_t i = 0; i < probes->count; i++) {
        size = fmax(size, fabs(truth[i]));
        largest = fmax(largest, fabs(found[i] - truth[i]));
        sum += fabs(found[i] - truth[i]);
    }
    if (isfinite(sum) && size > 0) {
        fit->largest = fmax(fit->largest, largest / size);
        fit->mean = fmax(fit->mean, sum / size / (double)probes->count);
    }
    return true;
}

static bool fit_grid(const Probes *probes, const Grid *grid, Fit *fit, Fault *fault) {
    const AxisSurvey *survey = probes->survey;
    Arena scratch = {0};
    Basis *basis = basis_new(&scratch, &probes->problem->axes[probes->axis], grid);
    *fit = (Fit){.sees_marks = basis && sees_marks(survey, basis)};
    const Sparse *interpolation =
        fit->sees_marks ? basis_interpolation(basis, &scratch, probes->x, probes->count) : NULL;
    bool done = (basis && !scratch.failed) || fault_no_memory(fault);
    for (size_t i = 0; basis && interpolation && done && i < survey->slice_count;
         i += 1 + survey->slice_count / MOST_SLICES)
        done = fit_slice(probes, basis, interpolation, &survey->slices[i], fit, fault);
    arena_release(&scratch);
    return done;
}

static void place_probes(Probes *probes) {
    const Axis *axis = &probes->problem->axes[probes->axis];
    Places peaks = probes->survey->peaks;
    for (int i = 0; i < PROBES; i++)
        probes->x[probes->count++] = axis->from + axis_length(axis) * (i + 0.618) / PROBES;
    for (size_t i = 0; i < peaks.count && i < MOST_MARKS; i++)
        probes->x[probes->count++] = peaks.at[i];
}

/* Smooth data are resolved to the tolerance, so that a faint ripple is seen too. Rough data never
 * are, and start from the first grid that has their shape. */
bool survey_first_level(const AxisSurvey *survey, const Problem *problem, int along, Grid grid,
                        double tolerance, int last, int *level, bool *blind, Fault *fault) {
    const Axis *axis = &problem->axes[along];
    Probes probes = {survey, problem, along, .count = 0};
    place_probes(&probes);
    double strict = grid.space->order ? 1e-3 : fmax(10 * tolerance, 1e-12);
    int shaped = -1;
    int beyond = problem->dimensions > 1 ? 4 : 8;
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
        if (shaped >= 0 &&
            ((grid.rough && grid.space->cells) || *level >= shaped + beyond || *level >= last - 2))
            break;
    }
    *level = shaped >= 0 ? shaped : *blind ? (last < 8 ? last : 8) : last;
    return true;
}
