/* kind: "transform". */
#include "api/spec_output.h"
#include "api/spec_samples.h"
#include "solvers/analysis/quadrature.h"
#include "solvers/analysis/transform.h"
#include "solvers/evolve/stations.h"

static const char *const FIELDS[] = {"fields",     "data",   "domain",           "periodic",
                                     "parameters", "basis",  "method",           "modes",
                                     "inverse",    "output", KIND_COMMON_FIELDS, NULL};

static const double MOST_SUMMED = 2e9; /* products, for `output` */

/* An option may be given for all axes, or as {"x": ...}. */
static Field along(Field option, const char *coordinate) {
    return cJSON_IsObject(option.json) ? field_member(option, coordinate) : option;
}

static bool read_basis(Field spec, const char *coordinate, bool periodic, const Space **space,
                       Fault *fault) {
    static const char *const NAMES[] = {"fourier", "sine", "cosine", "chebyshev", NULL};
    Field basis = along(field_member(spec, "basis"), coordinate);
    size_t index = 0;
    if ((!periodic && !field_require(basis, "\"basis\": \"fourier\"", fault)) ||
        !field_read_choice(basis, NAMES, NULL, &index, fault))
        return false;
    *space = space_find(NAMES[index]);
    return !periodic || *space == &SPACE_FOURIER ||
           field_refuse(basis, "fourier, on a periodic axis", fault);
}

/* Data that have no positions stand on the textbook's interval. */
static bool adjust_interval(Field spec, Interval *interval, Fault *fault) {
    const Space *space = NULL;
    if (!read_basis(spec, interval->name, interval->periodic, &space, fault))
        return false;
    interval->periodic = space == &SPACE_FOURIER;
    if (isnan(interval->from.number)) {
        interval->from.number = space == &SPACE_CHEBYSHEV ? -1 : 0;
        interval->to.number = space == &SPACE_CHEBYSHEV ? 1 : interval->periodic ? 2 * M_PI : M_PI;
    }
    return true;
}

static bool check_keys(Field option, const Problem *problem, Fault *fault) {
    Field item = {0};
    for (size_t i = 0; cJSON_IsObject(option.json) && field_next(option, &item, &i);)
        if (!spec_find_axis(item, problem, &(int){0}, fault))
            return false;
    return true;
}

static bool check_mode_numbers(const Transformation *job, int a, Fault *fault) {
    const Samples *samples = &job->samples;
    long first = series_first_mode(job->spaces[a], samples->data_counts[a]);
    for (size_t i = 0; samples->data_at[a] && i < samples->data_counts[a]; i++)
        if (samples->data_at[a][i] != (double)(first + (long)i))
            return fault_at(fault, FAULT_BAD_VALUE, "/data",
                            "%zu %s modes must be numbered by ones from %ld",
                            samples->data_counts[a], job->spaces[a]->name, first);
    return true;
}

static bool read_inverse_size(Field modes, Transformation *job, int a, Fault *fault) {
    const Space *space = job->spaces[a];
    size_t given = job->samples.data_counts[a];
    size_t *points = &job->points.of[a], *count = &job->modes.of[a];
    if (given && *count && *count != given)
        return field_refuse(modes, "left out, or as many as the data have", fault);
    if (!given && !*count && *points <= series_points(space, 0))
        return field_require(modes, "\"modes\": 16", fault);
    *count = given ? given : *count ? *count : series_modes(space, *points);
    size_t least = series_points(space, *count);
    if (*points && *points < least)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/points",
                        "%zu %s modes need at least %zu points", *count, space->name, least);
    *points = *points ? *points : least < 2 && space != &SPACE_FOURIER ? 2 : least;
    return check_mode_numbers(job, a, fault);
}

static bool read_true_size(Field modes, Transformation *job, int a, Fault *fault) {
    if (job->points.of[a] || job->samples.data_counts[a]) {
        fault_at(fault, FAULT_BAD_VALUE, "/modes",
                 "a true series is that of a formula, on no grid");
        return fault_hint(fault, job->points.of[a]
                                     ? "give \"modes\" or \"points\", but not both"
                                     : "leave out \"modes\" for the transform of data");
    }
    size_t least = series_points(job->spaces[a], job->modes.of[a]);
    job->points.of[a] = least < 2 ? 2 : least;
    return field_require(modes, "\"modes\": 16", fault);
}

static bool read_size(Field spec, Transformation *job, int a, Fault *fault) {
    const Problem *problem = &job->samples.problem;
    const Space *space = job->spaces[a];
    Field points =
        along(field_member(field_member(spec, "method"), "points"), problem->axes[a].name);
    Field modes = along(field_member(spec, "modes"), problem->axes[a].name);
    Grid grid = {.space = space};
    job->modes.of[a] = 0;
    if (!field_read_count(points, problem->scope, &grid.points, fault) ||
        !field_read_count(modes, problem->scope, &job->modes.of[a], fault) ||
        (job->way == TRANSFORM_DISCRETE && !samples_fit_grid(&job->samples, a, &grid, fault)))
        return false;
    job->points.of[a] = grid.points;
    if (job->way != TRANSFORM_DISCRETE) {
        if (!(job->way == TRANSFORM_TRUE ? read_true_size : read_inverse_size)(modes, job, a,
                                                                               fault))
            return false;
    } else if (grid.points == 0) {
        fault_at(fault, FAULT_BAD_VALUE, points.pointer, "the size of the transform is missing");
        return fault_hint(fault,
                          "write \"method\": {\"points\": 16} for the discrete transform, or "
                          "\"modes\": 16 for the true series");
    } else {
        job->modes.of[a] = series_modes(space, grid.points);
    }
    size_t fewest = space == &SPACE_FOURIER ? 1 : space == &SPACE_SINE ? 3 : 2;
    return job->points.of[a] >= fewest ||
           fault_at(fault, FAULT_BAD_VALUE, points.json ? points.pointer : "/data",
                    "%s needs at least %zu points", space->name, fewest);
}

static bool check_size(const Task *task, const Transformation *job, const Request *request,
                       Fault *fault) {
    const Problem *problem = &job->samples.problem;
    double largest = 1, summed = 0;
    for (int a = 0; a < problem->dimensions; a++)
        largest *= fmax((double)job->points.of[a], (double)request->output[a].count);
    for (int a = 0; a < problem->dimensions; a++)
        summed += request->output[a].count
                      ? largest /
                            fmax((double)job->points.of[a], (double)request->output[a].count) *
                            (double)job->modes.of[a] * (double)request->output[a].count
                      : 0;
    if (16 * largest * (12 + 2 * (double)job->samples.count) > (double)task->limits->job_memory)
        return fault_at(fault, FAULT_TOO_LARGE, "/method/points",
                        "this transform does not fit in the memory of one job");
    if (summed > MOST_SUMMED) {
        fault_at(fault, FAULT_TOO_LARGE, "/output",
                 "there are too many modes to sum at so many positions");
        return fault_hint(fault,
                          "the inverse transform sums them fast, on \"method\": {\"points\"}");
    }
    if (job->way != TRANSFORM_TRUE || quadrature_is_feasible(problem->dimensions, job->modes))
        return true;
    fault_at(fault, FAULT_TOO_LARGE, "/modes", "so many modes take too long to integrate");
    return fault_hint(fault, "ask for fewer, or for the discrete transform on many points");
}

static bool read_output(const Task *task, Transformation *job, Fault *fault) {
    const Problem *problem = &job->samples.problem;
    Request request = {0};
    if (!spec_read_output(field_member(task->spec, "output"), problem, &request, fault) ||
        !check_size(task, job, &request, fault))
        return false;
    for (int a = 0; a < problem->dimensions; a++) {
        size_t count = request.output[a].count;
        const double *at =
            count ? sampling_positions(problem->arena, &request.output[a], &problem->axes[a], fault)
                  : NULL;
        if (count && !at)
            return false;
        job->output[a] =
            (Places){count ? arena_copy(problem->arena, at, count, sizeof *at) : NULL, count};
    }
    return true;
}

/* f and f_hat would both be named f, or f_hat, in the result. */
static bool check_names(const Transformation *job, Fault *fault) {
    const Problem *problem = &job->samples.problem;
    for (size_t i = 0; i < job->samples.count; i++) {
        const Formula *source = &job->samples.sources[i].formula;
        const char *hat = arena_format(problem->arena, "%s_hat", source->name);
        if (hat && scope_unknown_index(problem->scope, hat) >= 0)
            return fault_at(fault, FAULT_BAD_VALUE, source->pointer,
                            "%s and %s would share a name in the result", source->name, hat);
    }
    return true;
}

static bool read_transform(Task *task, Fault *fault) {
    static const char *const METHOD_KEYS[] = {"points", NULL};
    Field spec = task->spec;
    Field method = field_member(spec, "method");
    Transformation *job = task->work = ARENA_NEW(spec.arena, Transformation, 1);
    if (!job)
        return fault_no_memory(fault);
    const Problem *problem = &job->samples.problem;
    bool inverse = false;
    if (!field_read_flag(field_member(spec, "inverse"), &inverse, fault) ||
        !field_check_keys(method, METHOD_KEYS, NULL, fault) ||
        !spec_read_samples(task, (SamplesOptions){.adjust = adjust_interval, .of_modes = inverse},
                           &job->samples, fault) ||
        !check_keys(field_member(spec, "basis"), problem, fault) ||
        !check_keys(field_member(spec, "modes"), problem, fault) ||
        !check_keys(field_member(method, "points"), problem, fault))
        return false;
    job->way = inverse                            ? TRANSFORM_INVERSE
               : field_member(spec, "modes").json ? TRANSFORM_TRUE
                                                  : TRANSFORM_DISCRETE;
    job->points = job->modes = (Extents){{1, 1, 1}};
    for (int a = 0; a < problem->dimensions; a++)
        if (!read_basis(spec, problem->axes[a].name, problem->axes[a].periodic, &job->spaces[a],
                        fault) ||
            !read_size(spec, job, a, fault))
            return false;
    return check_names(job, fault) && read_output(task, job, fault);
}

static bool run_transform(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    answer->tolerance = KIND_DEFAULT_TOLERANCE;
    return transform_solve(task->work, monitor, (Sheet){task->spec.arena, answer}, fault);
}

const Kind KIND_TRANSFORM = {
    .name = "transform",
    .summary = "Fourier, sine, cosine and Chebyshev transforms, and the true series of a formula",
    .fields = FIELDS,
    .read = read_transform,
    .solve = run_transform};
