#include "solvers/evolve/coefficients.h"

#include "solvers/space/series.h"

#include <string.h>

typedef struct {
    const Run *run;
    const Problem *problem;
    const Space *spaces[AXIS_SPACE_COUNT];
    Resampler resampler;
} Series;

static bool is_named(const Problem *problem, const char *name, const char *suffix) {
    const char *whole = arena_format(problem->arena, "%s%s", name, suffix);
    return whole && scope_unknown_index(problem->scope, whole) >= 0;
}

bool coefficients_check(const Problem *problem, Fault *fault) {
    const char *pointer = "/output/coefficients";
    if (problem->dimensions == 0 || axis_is_endless(&problem->axes[0]))
        return fault_at(fault, FAULT_BAD_VALUE, pointer,
                        "coefficients are those of a series over a finite interval of space");
    for (size_t u = 0; u < problem->unknown_count; u++)
        if (is_named(problem, problem->unknowns[u].name, "_hat"))
            return fault_at(fault, FAULT_BAD_VALUE, pointer, "the name %s_hat is taken",
                            problem->unknowns[u].name);
    for (int a = 0; a < problem->dimensions; a++)
        if (is_named(problem, problem->axes[a].name, "_mode"))
            return fault_at(fault, FAULT_BAD_VALUE, pointer, "the name %s_mode is taken",
                            problem->axes[a].name);
    return true;
}

static bool choose_series(Series *series, Arena *arena) {
    Box *box = series->run->box;
    Lattice lattice = box_nodes(box);
    for (int a = 0; a < box->dimensions; a++) {
        const Basis *own = box->basis[a];
        const Space *space = own->grid.space->symmetry ? own->grid.space
                             : own->axis.periodic      ? &SPACE_FOURIER
                                                       : &SPACE_CHEBYSHEV;
        size_t points = lattice.extents.of[a] = basis_distinct_count(own);
        const Basis *basis = basis_new(arena, &own->axis, &(Grid){space, .points = points});
        if (!basis)
            return false;
        series->spaces[a] = space;
        if (points != box->extents.of[a] ||
            memcmp(basis->nodes, own->nodes, points * sizeof(double)) != 0)
            lattice.at[a] = basis->nodes;
    }
    return resampler_init(&series->resampler, arena, box, &lattice);
}

static bool take_row(const Series *series, size_t station, size_t unknown, bool is_complex,
                     size_t length, double *row) {
    const Problem *problem = series->problem;
    Arena scratch = {0};
    Extents extents = series->resampler.lattice.extents;
    Block block = {extents, ARENA_NEW(&scratch, double complex, extents_size(extents))};
    double *values = ARENA_NEW(&scratch, double, extents_size(extents));
    bool done = !scratch.failed;
    for (size_t part = 0; done && part < problem->parts; part++) {
        size_t variable = problem->unknowns[unknown].first + part;
        done = resampler_apply(&series->resampler, run_snapshot(series->run, station, variable),
                               NULL, values);
        for (size_t i = 0; done && i < extents_size(extents); i++)
            block.data[i] += part ? CMPLX(0, values[i]) : values[i];
    }
    for (int a = 0; done && a < problem->dimensions; a++)
        done = series_analyse(&scratch, series->spaces[a], a, &block);
    if (done)
        memcpy(row, block_release(block, is_complex), length * sizeof *row);
    arena_release(&scratch);
    return done;
}

/* Returns the numbers in one row. */
static size_t add_axes(const Series *series, Array *shape, Answer *answer) {
    const Problem *problem = series->problem;
    size_t length = 1;
    for (int a = 0; a < problem->dimensions; a++) {
        const Space *space = series->spaces[a];
        size_t axis = shape->rank - (size_t)(problem->dimensions - a);
        size_t modes = shape->shape[axis] =
            series_modes(space, series->resampler.lattice.extents.of[a]);
        const char *name = shape->axes[axis] =
            arena_format(problem->arena, "%s_mode", problem->axes[a].name);
        answer->arrays[answer->array_count++] = (Array){
            name, false, 1, {modes}, {name}, series_list_modes(problem->arena, space, modes)};
        answer_set(answer, (Setting){"basis", problem->axes[a].name, .text = space->name});
        shape->is_complex |= space == &SPACE_FOURIER;
        length *= modes;
    }
    return length * (1 + shape->is_complex);
}

bool coefficients_add(const Run *run, const size_t *stations, size_t rows, Array shape,
                      Answer *answer) {
    const Problem *problem = run->evolution->problem;
    Series series = {run, .problem = problem};
    Arena scratch = {0};
    bool done = choose_series(&series, &scratch);
    size_t length = done ? add_axes(&series, &shape, answer) : 0;
    for (size_t u = 0; done && u < problem->unknown_count; u++) {
        if (problem->unknowns[u].constant)
            continue;
        double *data = ARENA_NEW(problem->arena, double, size_product(rows, length));
        shape.name = arena_format(problem->arena, "%s_hat", problem->unknowns[u].name);
        shape.data = data;
        done = !problem->arena->failed;
        for (size_t i = 0; done && i < rows; i++)
            done = take_row(&series, stations[i], u, shape.is_complex, length, data + i * length);
        answer->arrays[answer->array_count++] = shape;
    }
    arena_release(&scratch);
    return done;
}
