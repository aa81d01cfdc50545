/* The output arrays, and their distance from an exact solution. */
#include "solvers/evolve/output.h"

#include "solvers/evolve/coefficients.h"
#include "solvers/space/pointwise.h"

typedef struct {
    Run *run;
    const Problem *problem;
    size_t *station; /* of each row */
    double *times;
    size_t rows;
    Lattice lattice;
    size_t columns; /* its points */
} Layout;

static bool lay_out_times(Layout *layout, Arena *arena) {
    const Run *run = layout->run;
    const Stations *stations = &run->evolution->stations;
    layout->station = ARENA_NEW(arena, size_t, stations->output_count + 1);
    layout->times = ARENA_NEW(arena, double, stations->output_count + 1);
    if (arena->failed)
        return false;
    for (size_t i = 0; i < stations->output_count; i++) {
        size_t station = stations_find(stations, stations->outputs[i]);
        if (station < run->reached) {
            layout->station[layout->rows] = station;
            layout->times[layout->rows++] = stations->outputs[i];
        }
    }
    if (run->finished && run->work.stopped) {
        layout->station[layout->rows] = stations->count - 1;
        layout->times[layout->rows++] = run->work.reached;
    }
    return true;
}

static bool lay_out_places(Layout *layout, Arena *arena) {
    const Evolution *evolution = layout->run->evolution;
    const Box *box = layout->run->box;
    Lattice *lattice = &layout->lattice;
    *lattice = box_nodes(box);
    for (int a = 0; a < box->dimensions; a++) {
        lattice->extents.of[a] = evolution->request->output[a].count;
        lattice->at[a] = evolution->output_places[a]
                             ? evolution->output_places[a]
                             : basis_distinct(box->basis[a], arena, &lattice->extents.of[a]);
    }
    layout->columns = extents_size(lattice->extents);
    return !arena->failed;
}

/* At the start the user's own formula is exact, where a grid would only approximate it. */
static bool read_row(const Layout *layout, const Resampler *resampler, size_t station, size_t v,
                     double *rows, Fault *fault) {
    const Variable *variable = &layout->problem->variables[v];
    double *formula = rows + layout->columns;
    if (!resampler_apply(resampler, run_snapshot(layout->run, station, v), NULL, rows))
        return fault_no_memory(fault);
    if (station > 0 || variable->algebraic || layout->problem->dimensions == 0 ||
        layout->run->evolution->survey.grid_noise)
        return true;
    if (!pointwise_sample(layout->problem->pool, variable->initial, &layout->lattice, 0, formula,
                          fault))
        return false;
    for (size_t j = 0; j < layout->columns; j++)
        rows[j] = isfinite(formula[j]) ? formula[j] : rows[j];
    return true;
}

/* The result is NaN if the formula is not finite. */
static bool true_error(const Layout *layout, size_t unknown, const double *data, double *rows,
                       double *error, Fault *fault) {
    const ExprParts *exact = &layout->run->evolution->exact[unknown];
    size_t parts = layout->problem->parts;
    double size = 0;
    double sum = 0;
    *error = 0;
    for (size_t i = 0; i < layout->rows; i++) {
        for (size_t part = 0; part < 2; part++)
            if (!pointwise_sample(layout->problem->pool, parts_pick(*exact, part), &layout->lattice,
                                  layout->times[i], rows + part * layout->columns, fault))
                return false;
        for (size_t j = 0; j < layout->columns; j++, data += parts) {
            double re = rows[j];
            double im = rows[layout->columns + j];
            double miss = hypot(data[0] - re, (parts == 2 ? data[1] : 0) - im);
            *error = isfinite(miss) && !isnan(*error) ? fmax(*error, miss) : NAN;
            sum += miss;
            size = fmax(size, hypot(re, im));
        }
    }
    if (layout->run->evolution->jump && !isnan(*error))
        *error = sum / fmax((double)(layout->rows * layout->columns), 1);
    /* The run knows the largest magnitude between the outputs, unless it has gone astray. */
    if (*error < 0.1 * layout->run->scale[unknown])
        size = fmax(size, layout->run->scale[unknown] - *error);
    *error /= size > 0 ? size : 1;
    return true;
}

/* `rows` is scratch for two rows. */
static bool fill(const Layout *layout, const Resampler *resampler, size_t unknown, double *data,
                 double *rows, Answer *answer, Fault *fault) {
    size_t parts = layout->problem->parts;
    for (size_t i = 0; i < layout->rows; i++)
        for (size_t part = 0; part < parts; part++) {
            if (!read_row(layout, resampler, layout->station[i],
                          layout->problem->unknowns[unknown].first + part, rows, fault))
                return false;
            for (size_t j = 0; j < layout->columns; j++)
                data[(i * layout->columns + j) * parts + part] = rows[j];
        }
    double error = 0;
    if (!layout->run->evolution->exact[unknown].re)
        return true;
    if (!true_error(layout, unknown, data, rows, &error, fault))
        return false;
    if (!answer->has_exact || isnan(error) || error > answer->true_error)
        answer->true_error = error;
    answer->has_exact = true;
    return true;
}

/* Lists the axes, and returns an array over them that lacks only its name and its data. */
static Array list_axes(const Layout *layout, Answer *answer) {
    const Problem *problem = layout->problem;
    Array field = {.is_complex = problem->parts == 2};
    for (int a = problem->steady ? 0 : -1; a < problem->dimensions; a++) {
        const char *name = field.axes[field.rank] = problem->axes[a < 0 ? AXIS_TIME : a].name;
        size_t count = field.shape[field.rank++] =
            a < 0 ? layout->rows : layout->lattice.extents.of[a];
        answer->arrays[answer->array_count++] =
            (Array){name, false, 1, {count}, {name}, a < 0 ? layout->times : layout->lattice.at[a]};
    }
    return field;
}

bool output_arrays(Run *run, Answer *answer, Fault *fault) {
    const Problem *problem = run->evolution->problem;
    Arena *arena = problem->arena;
    Layout layout = {.run = run, .problem = problem};
    answer->arrays = ARENA_NEW(arena, Array, 2 * (problem->unknown_count + AXIS_COUNT));
    if (!lay_out_times(&layout, arena) || !lay_out_places(&layout, arena))
        return fault_no_memory(fault);
    Array field = list_axes(&layout, answer);
    Arena scratch = {0};
    Resampler resampler;
    double *rows = ARENA_NEW(&scratch, double, size_product(layout.columns, 2));
    bool filled =
        resampler_init(&resampler, &scratch, run->box, &layout.lattice) || fault_no_memory(fault);
    for (size_t u = 0; filled && u < problem->unknown_count; u++) {
        double *data =
            ARENA_NEW(arena, double, size_product(layout.rows * problem->parts, layout.columns));
        filled =
            data ? fill(&layout, &resampler, u, data, rows, answer, fault) : fault_no_memory(fault);
        field.name = problem->unknowns[u].name;
        field.data = data;
        if (!problem->unknowns[u].constant)
            answer->arrays[answer->array_count++] = field;
    }
    arena_release(&scratch);
    return filled && (!run->evolution->request->coefficients ||
                      coefficients_add(run, layout.station, layout.rows, field, answer) ||
                      fault_no_memory(fault));
}
