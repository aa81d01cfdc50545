/* The arrays of an answer: by node on a mesh, and on the grid of its axes for a box. */
#include "solvers/fem/job.h"
#include "solvers/linalg/matrix.h"
#include "solvers/linalg/vector.h"

typedef struct {
    const Fem *fem;
    const Solution *solution;
    Array field; /* it lacks only its name and its data */
    const Point *points;
    size_t count;
    const Sparse *onto; /* the points; NULL if they are the nodes */
    size_t *states, rows;
    double *times;
    double *scratch[2];
} Output;

static void add_axis(Output *output, Answer *answer, Array axis) {
    output->field.axes[output->field.rank] = axis.name;
    output->field.shape[output->field.rank++] = axis.shape[0];
    if (axis.data)
        answer->arrays[answer->array_count++] = axis;
}

static Array list_of(const char *name, const char *axis, size_t count, const double *data) {
    return (Array){name, false, 1, {count}, {axis}, data};
}

static bool lay_out_rows(Output *output, Answer *answer) {
    const Fem *fem = output->fem;
    const Stations *stations = &fem->stations;
    bool has_modes = fem->weak->has_eigenvalue;
    size_t most = has_modes ? output->solution->modes.count : stations->output_count;
    output->states = ARENA_NEW(fem->arena, size_t, most);
    output->times = ARENA_NEW(fem->arena, double, most);
    for (size_t i = 0; !fem->arena->failed && i < most; i++) {
        output->states[output->rows] =
            has_modes ? i : stations_find(stations, stations->outputs[i]);
        output->times[output->rows] = has_modes ? 0 : stations->outputs[i];
        output->rows += output->states[output->rows] < output->solution->state_count;
    }
    if (has_modes)
        add_axis(output, answer, list_of("mode", "mode", most, NULL));
    else if (fem->weak->time_order)
        add_axis(output, answer, list_of("t", "t", output->rows, output->times));
    return !fem->arena->failed;
}

static bool lay_out_nodes(Output *output, Answer *answer) {
    Arena *arena = output->fem->arena;
    const Nodes *nodes = output->solution->nodes;
    size_t count = output->count = nodes->count, cells = nodes->mesh->cell_count;
    double *x = ARENA_NEW(arena, double, 2 * count);
    double *triangles = ARENA_NEW(arena, double, cells * nodes->width);
    add_axis(output, answer, array_of_indices(arena, "node", count));
    if (arena->failed)
        return false;
    for (size_t i = 0; i < count; i++) {
        x[i] = nodes->at[i].x;
        x[count + i] = nodes->at[i].y;
    }
    for (size_t i = 0; i < cells * nodes->width; i++)
        triangles[i] = nodes->of_cell[i];
    output->points = nodes->at;
    answer->arrays[answer->array_count++] = list_of("x", "node", count, x);
    answer->arrays[answer->array_count++] = list_of("y", "node", count, x + count);
    answer->arrays[answer->array_count++] =
        (Array){"triangles", false, 2, {cells, nodes->width}, {"triangle", "corner"}, triangles};
    return true;
}

static Array box_axis(const Output *output, int axis) {
    const Fem *fem = output->fem;
    const char *name = fem->weak->problem.axes[axis].name;
    if (fem->outputs[axis])
        return list_of(name, name, fem->request->request.output[axis].count, fem->outputs[axis]);
    const Places *lines = &fem->lines[axis];
    size_t count = fem_box_points(fem, output->solution, axis),
           each = (count - 1) / (lines->count - 1);
    double *at = ARENA_NEW(fem->arena, double, count);
    for (size_t i = 0; at && i < count; i++) {
        const double *line = lines->at + i / each;
        at[i] =
            i % each ? line[0] + (line[1] - line[0]) * (double)(i % each) / (double)each : line[0];
    }
    return list_of(name, name, count, at);
}

static bool lay_out_box(Output *output, Answer *answer) {
    const Fem *fem = output->fem;
    Array x = box_axis(output, 0), y = box_axis(output, 1);
    output->count = size_product(x.shape[0], y.shape[0]);
    Point *points = ARENA_NEW(fem->arena, Point, output->count);
    if (!points || !x.data || !y.data)
        return false;
    for (size_t i = 0; i < output->count; i++)
        points[i] = (Point){x.data[i / y.shape[0]], y.data[i % y.shape[0]]};
    add_axis(output, answer, x);
    add_axis(output, answer, y);
    output->points = points;
    /* The first nodes of the first mesh are that very grid. */
    return (output->solution->nodes->mesh == fem->region.mesh && !fem->outputs[0] &&
            !fem->outputs[1]) ||
           (output->onto = nodes_interpolation(fem->arena, output->solution->nodes, points,
                                               output->count, NULL));
}

static void fill(const Output *output, size_t unknown, double *data) {
    const Solution *solution = output->solution;
    size_t parts = 1 + output->field.is_complex;
    for (size_t k = 0; k < output->rows * parts; k++) {
        size_t state = output->states[k / parts], part = k % parts;
        const double *values =
            output->fem->weak->has_eigenvalue
                ? solution_field(solution, state + part * solution->modes.count, unknown)
                : solution_field(solution, state, unknown * parts + part);
        if (output->onto)
            sparse_apply(output->onto, values, output->scratch[0]);
        values = output->onto ? output->scratch[0] : values;
        for (size_t i = 0; i < output->count; i++)
            data[(k / parts * output->count + i) * parts + part] = values[i];
    }
}

/* With a jump in the fixed values it is a mean over the cells, as the estimate is. */
static double mean_miss(const Output *output, const double *misses) {
    const Nodes *nodes = output->solution->nodes;
    double sum = 0;
    if (output->fem->is_box) {
        for (size_t i = 0; i < output->count; i++)
            sum += isfinite(misses[i]) ? misses[i] : 0;
        return sum / (double)output->count;
    }
    for (size_t i = 0; i < nodes->width * nodes->mesh->cell_count; i++)
        if (isfinite(misses[nodes->of_cell[i]]))
            sum += misses[nodes->of_cell[i]] * mesh_cell_area(nodes->mesh, i / nodes->width);
    return sum / (double)nodes->width / mesh_area(nodes->mesh);
}

static bool compare_exact(const Output *output, size_t unknown, const double *data, Answer *answer,
                          Fault *fault) {
    const Fem *fem = output->fem;
    double *const *exact = output->scratch;
    size_t parts = 1 + output->field.is_complex;
    double error = 0, size = 0;
    for (size_t row = 0; row < output->rows; row++) {
        for (size_t part = 0; part < 2; part++)
            if (!sample_data(fem->weak->problem.pool, parts_pick(fem->exact[unknown], part),
                             output->points, output->count, output->times[row], exact[part], fault))
                return false;
        for (size_t i = 0; i < output->count; i++, data += parts) {
            size = fmax(size, hypot(exact[0][i], exact[1][i]));
            exact[0][i] = hypot(data[0] - exact[0][i], (parts == 2 ? data[1] : 0) - exact[1][i]);
        }
        error = larger_magnitude(error, fem->is_torn ? mean_miss(output, exact[0])
                                                     : vector_largest(exact[0], output->count));
    }
    if (error < 0.1 * output->solution->scale[unknown])
        size = fmax(size, output->solution->scale[unknown] - error);
    error = isfinite(error) ? error / (size > 0 ? size : 1) : NAN;
    answer->true_error = answer->has_exact ? larger_magnitude(answer->true_error, error) : error;
    return answer->has_exact = true;
}

bool fem_list_arrays(const Fem *fem, const Solution *solution, Answer *answer, Fault *fault) {
    const Problem *problem = &fem->weak->problem;
    Output output = {fem, solution, .field.is_complex = problem->parts == 2};
    if (fem->weak->has_eigenvalue)
        output.field.is_complex = solution->state_count > solution->modes.count;
    else if (!(answer->arrays = ARENA_NEW(fem->arena, Array, problem->unknown_count + 5)))
        return fault_no_memory(fault);
    if (!lay_out_rows(&output, answer) ||
        !(fem->is_box ? lay_out_box : lay_out_nodes)(&output, answer) ||
        !(output.scratch[0] = ARENA_NEW(fem->arena, double, 2 * output.count)))
        return fault_no_memory(fault);
    output.scratch[1] = output.scratch[0] + output.count;
    for (size_t u = 0; u < problem->unknown_count; u++) {
        double *data =
            ARENA_NEW(fem->arena, double,
                      size_product(output.rows * (1 + output.field.is_complex), output.count));
        if (!data)
            return fault_no_memory(fault);
        fill(&output, u, data);
        output.field.name = problem->unknowns[u].name;
        output.field.data = data;
        answer->arrays[answer->array_count++] = output.field;
        if (fem->exact[u].re && !compare_exact(&output, u, data, answer, fault))
            return false;
    }
    return true;
}
