/* The output arrays, and their distance from an exact solution. */
#include "solvers/evolve/output.h"

#include "solvers/space/pointwise.h"

typedef struct {
    Run *run;
    const Problem *problem;
    size_t *station; /* of each row */
    double *times;
    size_t rows;
    const double *x;
    const size_t *node; /* of each column, if the columns are the run's own nodes */
    size_t columns;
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
    const Run *run = layout->run;
    static const double NOWHERE = 0;
    static const size_t ONLY = 0;
    layout->columns = run->basis ? run->evolution->request->output[0].count : 1;
    layout->x = run->basis ? run->evolution->output_places : &NOWHERE;
    layout->node = run->basis ? NULL : &ONLY;
    if (layout->columns)
        return true;
    layout->node = basis_distinct(run->basis, arena, &layout->columns);
    double *x = ARENA_NEW(arena, double, layout->columns);
    for (size_t j = 0; layout->node && x && j < layout->columns; j++)
        x[j] = run->basis->nodes[layout->node[j]];
    layout->x = x;
    return !arena->failed;
}

static void copy_nodes(const Layout *layout, size_t unknown, double *data) {
    size_t parts = layout->problem->parts;
    for (size_t i = 0; i < layout->rows; i++)
        for (size_t part = 0; part < parts; part++) {
            const double *values = run_snapshot(layout->run, layout->station[i],
                                                layout->problem->unknowns[unknown].first + part);
            for (size_t j = 0; j < layout->columns; j++)
                data[(i * layout->columns + j) * parts + part] = values[layout->node[j]];
        }
}

static bool interpolate(const Layout *layout, Arena *scratch, double *const *data) {
    size_t parts = layout->problem->parts;
    Reader reader;
    if (!reader_init(&reader, layout->run, scratch))
        return false;
    for (size_t j = 0; j < layout->columns; j++) {
        reader_move(&reader, layout->x[j]);
        for (size_t u = 0; u < layout->problem->unknown_count; u++)
            for (size_t i = 0; i < layout->rows; i++)
                for (size_t part = 0; part < parts; part++)
                    data[u][(i * layout->columns + j) * parts + part] =
                        reader_value(&reader, layout->station[i], u)[part];
    }
    return true;
}

static bool sample_row(const Layout *layout, const Expr *e, double t, double *row, Fault *fault) {
    double reach = layout->run->basis ? axis_length(&layout->problem->axes[0]) : 0;
    return pointwise_sample(layout->problem->pool, e, layout->x, layout->columns, t, reach, row,
                            fault);
}

/* At the start the user's own formula is exact, where a grid would only approximate it. */
static bool put_initial(const Layout *layout, size_t unknown, double *data, double *row,
                        Fault *fault) {
    size_t parts = layout->problem->parts;
    const Variable *variables =
        &layout->problem->variables[layout->problem->unknowns[unknown].first];
    for (size_t i = 0; layout->run->basis && !variables->algebraic && i < layout->rows; i++)
        for (size_t part = 0; layout->station[i] == 0 && part < parts; part++) {
            if (!sample_row(layout, variables[part].initial, 0, row, fault))
                return false;
            for (size_t j = 0; j < layout->columns; j++)
                if (isfinite(row[j]))
                    data[(i * layout->columns + j) * parts + part] = row[j];
        }
    return true;
}

/* `rows` has room for the two parts of one row. The result is NaN if the formula is not finite. */
static bool true_error(const Layout *layout, size_t unknown, const double *data, double *rows,
                       double *error, Fault *fault) {
    const ExprParts *exact = &layout->run->evolution->exact[unknown];
    size_t parts = layout->problem->parts;
    double size = 0;
    *error = 0;
    for (size_t i = 0; i < layout->rows; i++) {
        if (!sample_row(layout, exact->re, layout->times[i], rows, fault) ||
            !sample_row(layout, exact->im, layout->times[i], rows + layout->columns, fault))
            return false;
        for (size_t j = 0; j < layout->columns; j++, data += parts) {
            double truth[2] = {rows[j], rows[layout->columns + j]};
            double miss = parts_distance((double[2]){data[0], parts == 2 ? data[1] : 0}, truth, 2);
            *error = isfinite(miss) && !isnan(*error) ? fmax(*error, miss) : NAN;
            size = fmax(size, hypot(truth[0], truth[1]));
        }
    }
    /* The run knows the largest magnitude between the outputs, unless it has gone astray. */
    if (*error < 0.1 * layout->run->scale[unknown])
        size = fmax(size, layout->run->scale[unknown] - *error);
    *error /= size > 0 ? size : 1;
    return true;
}

static bool fill(const Layout *layout, double *const *data, Arena *scratch, Answer *answer,
                 Fault *fault) {
    double *rows = ARENA_NEW(scratch, double, 2 * layout->columns);
    if (!rows || (!layout->node && !interpolate(layout, scratch, data)))
        return fault_no_memory(fault);
    for (size_t u = 0; u < layout->problem->unknown_count; u++) {
        if (layout->node)
            copy_nodes(layout, u, data[u]);
        if (!put_initial(layout, u, data[u], rows, fault))
            return false;
        double error = 0;
        if (!layout->run->evolution->exact[u].re)
            continue;
        if (!true_error(layout, u, data[u], rows, &error, fault))
            return false;
        if (!answer->has_exact || isnan(error) || error > answer->true_error)
            answer->true_error = error;
        answer->has_exact = true;
    }
    return true;
}

bool output_arrays(Run *run, Answer *answer, Fault *fault) {
    const Problem *problem = run->evolution->problem;
    Arena *arena = problem->arena;
    const char *time = problem->axes[AXIS_TIME].name;
    const char *space = problem->axes[0].name;
    Layout layout = {.run = run, .problem = problem};
    Array *arrays = answer->arrays = ARENA_NEW(arena, Array, problem->unknown_count + 2);
    double **data = ARENA_NEW(arena, double *, problem->unknown_count);
    if (!lay_out_times(&layout, arena) || !lay_out_places(&layout, arena))
        return fault_no_memory(fault);
    size_t count = 0;
    arrays[count++] = (Array){time, false, 1, {layout.rows}, {time}, layout.times};
    if (space)
        arrays[count++] = (Array){space, false, 1, {layout.columns}, {space}, layout.x};
    for (size_t u = 0; u < problem->unknown_count; u++) {
        data[u] =
            ARENA_NEW(arena, double, size_product(layout.rows * problem->parts, layout.columns));
        arrays[count++] = (Array){problem->unknowns[u].name,     problem->parts == 2, space ? 2 : 1,
                                  {layout.rows, layout.columns}, {time, space},       data[u]};
    }
    Arena scratch = {0};
    bool filled =
        arena->failed ? fault_no_memory(fault) : fill(&layout, data, &scratch, answer, fault);
    arena_release(&scratch);
    answer->array_count = filled ? count : 0;
    return filled;
}
