/* The distance between two answers on meshes, from their arrays alone. */
#include "solvers/fem/fem.h"
#include "solvers/fem/nodes.h"

#include <string.h>

static const Array *find(const Answer *answer, const char *name) {
    for (size_t k = 0; k < answer->array_count; k++)
        if (strcmp(answer->arrays[k].name, name) == 0)
            return &answer->arrays[k];
    return NULL;
}

static Nodes *rebuild(Arena *arena, const Answer *answer) {
    const Array *x = find(answer, "x"), *y = find(answer, "y"),
                *triangles = find(answer, "triangles");
    size_t width = triangles->shape[1], cells = triangles->shape[0];
    Mesh *mesh = mesh_new(arena, 3, x->shape[0], cells);
    int *of_cell = ARENA_NEW(arena, int, width *cells);
    Nodes *nodes = of_cell ? nodes_new(arena, mesh, 1) : NULL;
    if (!nodes)
        return NULL;
    for (size_t p = 0; p < mesh->point_count; p++)
        mesh->points[p] = (Point){x->data[p], y->data[p]};
    for (size_t i = 0; i < width * cells; i++)
        of_cell[i] = (int)triangles->data[i];
    for (size_t side = 0; side < 3 * cells; side++)
        mesh->cells[side] = of_cell[side / 3 * width + side % 3];
    nodes->shape.degree = (int)width / 3;
    nodes->width = width;
    nodes->of_cell = of_cell;
    return nodes;
}

/* `onto` takes the coarse array to the fine nodes. */
static double array_distance(const Sparse *onto, const Array *coarse, const Array *fine) {
    size_t parts = 1 + fine->is_complex, rows = fine->rank == 2 ? fine->shape[0] : 1;
    double apart = 0, size = 0;
    for (size_t i = 0; i < rows * (size_t)onto->rows; i++) {
        const double *values =
            coarse->data + i / (size_t)onto->rows * (size_t)onto->columns * parts;
        const int *start = onto->start + i % (size_t)onto->rows;
        double sum[2] = {0},
               own[2] = {fine->data[i * parts], parts == 2 ? fine->data[2 * i + 1] : 0};
        for (size_t part = 0; part < parts; part++)
            for (int k = start[0]; k < start[1]; k++)
                sum[part] += onto->value[k] * values[(size_t)onto->column[k] * parts + part];
        apart = fmax(apart, hypot(sum[0] - own[0], sum[1] - own[1]));
        size = fmax(size, hypot(own[0], own[1]));
    }
    return apart / (size > 0 ? size : 1);
}

bool fem_distance(const Answer *coarse, const Answer *fine, double *distance) {
    *distance = NAN;
    if (!find(coarse, "triangles") || !find(fine, "triangles"))
        return true;
    Arena scratch = {0};
    Nodes *from = rebuild(&scratch, coarse), *to = rebuild(&scratch, fine);
    const Sparse *onto =
        from && to ? nodes_interpolation(&scratch, from, to->at, to->count, NULL) : NULL;
    for (const Array *array = find(fine, "triangles") + 1;
         onto && array < fine->arrays + fine->array_count; array++)
        *distance = fmax(*distance, array_distance(onto, find(coarse, array->name), array));
    arena_release(&scratch);
    return onto;
}
