/* Gauss's rule on panels along each axis. Panels end where the formula jumps or kinks, surround its
 * pulses, and shrink geometrically towards those places and the ends, where it may be singular.
 * Each level has twice the panels and a deeper grading; levels are compared until they agree.
 *
 * A Chebyshev series is the cosine series in the angle, and is integrated as such. */
#include "solvers/analysis/quadrature.h"

#include "solvers/evolve/places.h"
#include "solvers/linalg/vector.h"
#include "solvers/space/gauss.h"

#include <float.h>

enum { NODES = 16, MOST_LEVELS = 14, SLAB = 1 << 16 };

static const double CONVERGED = 2e-14, DIVERGENT = 0.2;
static const double CHEAP_WORK = 5e5, MOST_WORK = 3e8, MOST_WORK_AT_FIRST = 1.5e9; /* in products */
static const double WORK_OF_A_SAMPLE = 20;

/* By the number of dimensions: how much deeper each level grades, in factors of 4. */
static const int GRADING[AXIS_SPACE_COUNT + 1] = {0, 6, 2, 0};

typedef struct {
    Places x, s, weight; /* s runs from 0 to 1: along the axis, or for Chebyshev along the angle */
} Rule;

typedef struct {
    TrueSeries *series;
    const Problem *problem;
    Features features[AXIS_SPACE_COUNT];
    Rule rules[AXIS_SPACE_COUNT];
    double size;                   /* the mean magnitude of the function */
    double change, earlier_change; /* from level to level */
} Integration;

/* Each holds about two of the shortest waves. */
static size_t panels_for(size_t modes, int level) {
    return (modes / 4 + 1) << level;
}

static double work_of(int dimensions, Extents modes, Extents points) {
    double work =
        WORK_OF_A_SAMPLE * (double)points.of[0] * (double)points.of[1] * (double)points.of[2];
    for (int a = dimensions - 1; a >= 0; a--) {
        work += (double)points.of[0] * (double)points.of[1] * (double)points.of[2] *
                (double)modes.of[a];
        points.of[a] = modes.of[a];
    }
    return work;
}

bool quadrature_is_feasible(int dimensions, Extents modes) {
    Extents points = modes;
    for (int a = 0; a < dimensions; a++)
        points.of[a] = size_product(NODES, panels_for(modes.of[a], 1));
    return work_of(dimensions, modes, points) <= MOST_WORK_AT_FIRST;
}

static double to_share(const Axis *axis, const Space *space, double x) {
    double share = fmin(fmax((x - axis->from) / axis_length(axis), 0), 1);
    return space == &SPACE_CHEBYSHEV ? acos(1 - 2 * share) / M_PI : share;
}

/* From the nearer end, so that a singularity there is approached as closely as it can be. */
static double to_position(const Axis *axis, const Space *space, double s) {
    double near = fmin(s, 1 - s);
    double inward =
        axis_length(axis) * (space == &SPACE_CHEBYSHEV ? pow(sin(M_PI_2 * near), 2) : near);
    return s < 0.5 ? axis->from + inward : axis->to - inward;
}

/* No deeper than positions can be told apart. That depth changes with the level too, so that what
 * it leaves out shows as a difference. */
static void grade(const Integration *job, int a, int level, double s, Arena *arena, Places *cuts) {
    const Axis *axis = &job->problem->axes[a];
    const Space *space = job->series->spaces[a];
    double x = to_position(axis, space, s);
    double margin = (level % 2 ? 4 : 1) * DBL_EPSILON;
    double widest = 1 / (double)panels_for(job->series->modes.of[a], level);
    places_add(arena, cuts, s);
    for (int k = 0; k < GRADING[job->problem->dimensions] * level; k++)
        for (int side = -1; side <= 1; side += 2) {
            double width = ldexp(widest, -2 * k);
            double inmost = s + side * width / 256;
            if (width > 2048 * margin * s && inmost > 0 && inmost < 1 &&
                fabs(to_position(axis, space, inmost) - x) > 8 * margin * fabs(x))
                places_add(arena, cuts, s + side * width);
        }
}

static Places cut_axis(const Integration *job, int a, int level, Arena *arena) {
    const Axis *axis = &job->problem->axes[a];
    const Space *space = job->series->spaces[a];
    const Features *features = &job->features[a];
    size_t panels = panels_for(job->series->modes.of[a], level);
    double nearest = fmax(features->finest / (1 + level), DBL_EPSILON * axis_length(axis));
    Places cuts = {0};
    for (size_t i = 1; i < panels; i++)
        places_add(arena, &cuts, (double)i / (double)panels);
    for (size_t i = 0; i < features->peaks.count; i++)
        for (int k = 0; ldexp(nearest, k) < axis_length(axis) / 2; k++)
            for (int side = -1; side <= 1; side += 2)
                places_add(
                    arena, &cuts,
                    to_share(axis, space,
                             features->peaks.at[i] + (k ? side * ldexp(nearest, k - 1) : 0)));
    for (size_t i = 0; i < features->breaks.count + 2; i++)
        grade(job, a, level, i < 2 ? (double)i : to_share(axis, space, features->breaks.at[i - 2]),
              arena, &cuts);
    places_tidy(&cuts, 0, 1, 0);
    return cuts;
}

static Rule make_rule(const Integration *job, int a, int level, Arena *arena) {
    Places cuts = cut_axis(job, a, level, arena);
    double nodes[NODES], weights[NODES];
    gauss_rule(NODES, nodes, weights);
    Rule rule = {0};
    for (size_t i = 0; i <= cuts.count && !arena->failed; i++) {
        double from = i ? cuts.at[i - 1] : 0;
        double half = ((i < cuts.count ? cuts.at[i] : 1) - from) / 2;
        /* Two cuts that differ by rounding would put nodes on the very break. */
        for (int k = 0; half > 512 * DBL_EPSILON * from && k < NODES; k++) {
            double s = from + half * (1 + nodes[k]);
            places_add(arena, &rule.s, s);
            places_add(arena, &rule.x,
                       to_position(&job->problem->axes[a], job->series->spaces[a], s));
            places_add(arena, &rule.weight, half * weights[k]);
        }
    }
    return rule;
}

/* What the value at one node adds to each coefficient. */
static void fill_projection(const Integration *job, int a, size_t node, double complex *row) {
    const Space *space = job->series->spaces[a];
    const Rule *rule = &job->rules[a];
    size_t modes = job->series->modes.of[a];
    bool chebyshev = space == &SPACE_CHEBYSHEV;
    series_functions(chebyshev ? &SPACE_COSINE : space, modes, rule->s.at[node], row);
    for (size_t i = 0; i < modes; i++) {
        bool once = space == &SPACE_FOURIER || (i == 0 && space != &SPACE_SINE);
        row[i] =
            conj(row[i]) * (rule->weight.at[node] * (once ? 1 : 2) * (chebyshev && i % 2 ? -1 : 1));
    }
}

static void add_multiple(size_t modes, const double complex *row, double complex value,
                         size_t stride, double *out) {
    for (size_t i = 0; i < modes; i++, out += 2 * stride) {
        out[0] += creal(row[i]) * creal(value) - cimag(row[i]) * cimag(value);
        out[1] += creal(row[i]) * cimag(value) + cimag(row[i]) * creal(value);
    }
}

/* Adds to `sums` the projection along one axis of a block that starts at node `first` there. */
static void project(const Integration *job, int a, size_t first, Block block, double complex *row,
                    Block sums) {
    size_t stride = extents_stride(block.extents, a);
    size_t nodes = block.extents.of[a], modes = sums.extents.of[a];
    size_t planes = extents_size(sums.extents) / modes / stride;
    for (size_t j = 0; j < nodes; j++) {
        fill_projection(job, a, first + j, row);
        for (size_t p = 0; p < planes; p++)
            for (size_t k = 0; k < stride; k++)
                add_multiple(modes, row, block.data[(p * nodes + j) * stride + k], stride,
                             (double *)(sums.data + p * modes * stride + k));
    }
}

static double weigh_magnitudes(const Integration *job, size_t first, Extents extents,
                               const double *values) {
    const double *x = job->rules[0].weight.at + first;
    const double *y = job->rules[1].weight.at, *z = job->rules[2].weight.at;
    double sum = 0;
    for (size_t i = 0; i < extents.of[0]; i++)
        for (size_t j = 0; j < extents.of[1]; j++)
            for (size_t k = 0; k < extents.of[2]; k++)
                sum += x[i] * (y ? y[j] : 1) * (z ? z[k] : 1) * fabs(*values++);
    return sum;
}

static bool sample_slab(Integration *job, size_t first, Block block, Arena *arena, Fault *fault) {
    const Problem *problem = job->problem;
    size_t size = extents_size(block.extents);
    Lattice lattice = {problem->axes,
                       {job->rules[0].x.at + first, job->rules[1].x.at, job->rules[2].x.at},
                       block.extents};
    double *values = ARENA_NEW(arena, double, size);
    if (!values || !block.data)
        return fault_no_memory(fault);
    for (size_t part = 0; part < problem->parts; part++) {
        if (!samples_take(job->series->samples, job->series->source * problem->parts + part,
                          &lattice, values, fault))
            return false;
        for (size_t i = 0; i < size; i++)
            block.data[i] += part ? CMPLX(0, values[i]) : values[i];
        job->size += weigh_magnitudes(job, first, block.extents, values);
    }
    return true;
}

static bool add_slab(Integration *job, size_t first, Extents extents, Block sums, Fault *fault) {
    Arena scratch = {0};
    Block block = {extents, ARENA_NEW(&scratch, double complex, extents_size(extents))};
    bool done = sample_slab(job, first, block, &scratch, fault);
    for (int a = job->problem->dimensions - 1; done && a >= 0; a--) {
        Block next = a ? block : sums;
        next.extents.of[a] = sums.extents.of[a];
        next.data = a ? ARENA_NEW(&scratch, double complex, extents_size(next.extents)) : sums.data;
        double complex *row = ARENA_NEW(&scratch, double complex, sums.extents.of[a]);
        done = !scratch.failed || fault_no_memory(fault);
        if (done)
            project(job, a, a ? 0 : first, block, row, next);
        block = next;
    }
    arena_release(&scratch);
    return done;
}

static Extents make_rules(Integration *job, int level, Arena *arena) {
    Extents points = {{1, 1, 1}};
    for (int a = 0; a < job->problem->dimensions; a++) {
        job->rules[a] = make_rule(job, a, level, arena);
        points.of[a] = job->rules[a].s.count;
    }
    return points;
}

static bool integrate(Integration *job, Extents points, Block sums, Fault *fault) {
    size_t rows = 1 + SLAB / (1 + extents_stride(points, 0));
    rows = rows < 1024 ? rows : 1024;
    memset(sums.data, 0, extents_size(sums.extents) * sizeof *sums.data);
    job->size = 0;
    for (size_t first = 0; first < points.of[0]; first += rows) {
        Extents slab = points;
        slab.of[0] = first + rows < points.of[0] ? rows : points.of[0] - first;
        if (!monitor_tick(job->series->monitor, 0.5))
            return fault_set(fault, FAULT_TIMEOUT, "time ran out while the series was integrated");
        if (!add_slab(job, first, slab, sums, fault))
            return false;
    }
    return true;
}

static bool find_features(Integration *job, Arena *arena, bool *complete, Fault *fault) {
    const Problem *problem = job->problem;
    const Variable *parts = &problem->variables[job->series->source * problem->parts];
    const Expr *formulas[] = {parts->initial, parts[problem->parts - 1].initial};
    for (int a = 0; a < problem->dimensions; a++) {
        if (!features_find(arena, problem->pool, (ExprList){formulas, 2}, a, problem->axes[a].from,
                           problem->axes[a].to, &job->features[a], fault))
            return false;
        *complete &= job->features[a].complete;
    }
    return true;
}

/* Relative to the largest coefficient; if those asked for all but vanish, to the function. */
static double distance(const Integration *job, Block a, Block b) {
    double apart = 0, largest = 0;
    for (size_t i = 0; i < extents_size(a.extents); i++) {
        apart = fmax(apart, cabs(a.data[i] - b.data[i]));
        largest = fmax(largest, cabs(a.data[i]));
    }
    largest = largest > 1e-6 * job->size ? largest : job->size;
    return apart > 0 ? apart / largest : 0;
}

/* That of the phases of the highest modes, and of the positions. */
static double rounding_of(const Integration *job) {
    double rounding = CONVERGED;
    for (int a = 0; a < job->problem->dimensions; a++) {
        const Axis *axis = &job->problem->axes[a];
        rounding += 4 * DBL_EPSILON *
                    ((double)job->series->modes.of[a] +
                     fmax(fabs(axis->from), fabs(axis->to)) / axis_length(axis));
    }
    return rounding;
}

/* Levels that cost next to nothing are taken even after agreement, in case it was luck. */
static bool is_worth_it(const Integration *job, int level, Extents points) {
    double work = work_of(job->problem->dimensions, job->series->modes, points);
    return level < 2 || work <= (job->change > rounding_of(job) ? MOST_WORK
                                 : level < 6                    ? CHEAP_WORK
                                                                : 0);
}

static bool take_levels(Integration *job, Block latest, Block other, Fault *fault) {
    bool done = true;
    for (int level = 0, more = true; done && more && level < MOST_LEVELS; level++) {
        Arena scratch = {0};
        Extents points = make_rules(job, level, &scratch);
        more = is_worth_it(job, level, points);
        done = (!scratch.failed || fault_no_memory(fault)) &&
               (!more || integrate(job, points, other, fault));
        arena_release(&scratch);
        if (!more)
            break;
        job->earlier_change = job->change;
        job->change = level ? distance(job, other, latest) : 0;
        memcpy(latest.data, other.data, extents_size(latest.extents) * sizeof *latest.data);
    }
    return done;
}

/* Short of convergence, one small difference may be luck, and those still to come add up. */
bool quadrature_find_series(TrueSeries *series, Arena *arena, Fault *fault) {
    Integration job = {series, .problem = &series->samples->problem};
    size_t size = extents_size(series->modes);
    Block other = {series->modes, ARENA_NEW(arena, double complex, size)};
    series->coefficients = (Block){series->modes, ARENA_NEW(arena, double complex, size)};
    bool complete = true;
    if (arena->failed)
        return fault_no_memory(fault);
    if (!find_features(&job, arena, &complete, fault) ||
        !take_levels(&job, series->coefficients, other, fault))
        return false;
    double rounding = rounding_of(&job);
    double estimate =
        rounding + (job.change <= rounding ? job.change : fmax(8 * job.change, job.earlier_change));
    series->estimate = complete && estimate < DIVERGENT ? estimate : NAN;
    return true;
}
