#include "solvers/fem/nodes.h"

#include <string.h>

static bool add_middles(Nodes *nodes, const Edges *edges) {
    const Mesh *mesh = nodes->mesh;
    size_t first_centre = mesh->point_count + edges->count;
    nodes->count = first_centre + (mesh->corners == 4 ? mesh->cell_count : 0);
    Point *at = ARENA_NEW(nodes->arena, Point, nodes->count);
    int *of_cell = ARENA_NEW(nodes->arena, int, nodes->width * mesh->cell_count);
    if (!at || !of_cell)
        return false;
    memcpy(at, mesh->points, mesh->point_count * sizeof *at);
    for (size_t side = 0; side < mesh_side_count(mesh); side++) {
        int *node = of_cell + side / mesh->corners * nodes->width + side % mesh->corners;
        node[0] = mesh->cells[side];
        node[mesh->corners] = (int)mesh->point_count + edges->of_side[side];
        at[node[mesh->corners]] =
            point_between(mesh_side_start(mesh, side), mesh_side_end(mesh, side), 0.5);
    }
    for (size_t c = 0; mesh->corners == 4 && c < mesh->cell_count; c++) {
        Frame frame = mesh_frame(mesh, c);
        of_cell[c * nodes->width + 8] = (int)(first_centre + c);
        at[first_centre + c] = frame_place(&frame, (Point){0.5, 0.5});
    }
    nodes->at = at;
    nodes->of_cell = of_cell;
    return true;
}

Nodes *nodes_new(Arena *arena, const Mesh *mesh, int degree) {
    Nodes *nodes = mesh ? ARENA_NEW(arena, Nodes, 1) : NULL;
    if (!nodes)
        return NULL;
    Shape shape = {mesh->corners, degree};
    *nodes = (Nodes){arena,        mesh,        shape, shape_nodes(shape), mesh->point_count,
                     mesh->points, mesh->cells, NULL};
    Arena scratch = {0};
    Edges edges;
    bool made =
        degree == 1 || (mesh_find_edges(&scratch, mesh, &edges) && add_middles(nodes, &edges));
    arena_release(&scratch);
    return made ? nodes : NULL;
}

bool nodes_make_searchable(Nodes *nodes) {
    nodes->locator = nodes->locator ? nodes->locator : locator_new(nodes->arena, nodes->mesh);
    return nodes->locator;
}

const Sparse *nodes_interpolation(Arena *arena, Nodes *nodes, const Point *points, size_t count,
                                  int *cells) {
    size_t width = nodes->width;
    Sparse *matrix = nodes_make_searchable(nodes)
                         ? sparse_new(arena, count, nodes->count, size_product(count, width))
                         : NULL;
    int cell = -1;
    for (size_t i = 0; matrix && i < count; i++) {
        cell = locator_find(nodes->locator, points[i], cell);
        size_t held = cell < 0 ? 0 : (size_t)cell;
        Frame frame = mesh_frame(nodes->mesh, held);
        Bases bases = shape_bases(nodes->shape, frame_local(&frame, points[i]));
        memcpy(matrix->column + i * width, nodes->of_cell + held * width, width * sizeof(int));
        for (size_t k = 0; k < width; k++)
            matrix->value[i * width + k] = cell < 0 ? NAN : bases.value[k];
        matrix->start[i + 1] = (int)((i + 1) * width);
        if (cells)
            cells[i] = (int)held;
    }
    return matrix;
}

int nodes_locate(const Nodes *nodes, Point p, Rule *rule) {
    int cell = locator_find(nodes->locator, p, -1);
    Frame frame = mesh_frame(nodes->mesh, cell < 0 ? 0 : (size_t)cell);
    rule->count = 0;
    rule_add(rule, nodes->shape, frame_local(&frame, p), 1);
    return cell;
}
