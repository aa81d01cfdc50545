#include "api/gmsh.h"

#include "solvers/mesh/mesh.h"

#include <stdlib.h>
#include <string.h>

static int order_of(long a, long b) {
    return (a > b) - (a < b);
}

static int node_order(const void *a, const void *b) {
    return order_of(((const GmshNode *)a)->tag, ((const GmshNode *)b)->tag);
}

static int cell_order(const void *first, const void *second) {
    const GmshCell *a = first, *b = second;
    int order = order_of(a->group, b->group);
    for (int k = 0; k < 3 && order == 0; k++)
        order = order_of(a->nodes[k], b->nodes[k]);
    return order;
}

/* Format 2.2 repeats a cell for each physical group that it is in. */
static size_t sort_distinct(GmshCell *cells, size_t count) {
    size_t kept = 0;
    if (count)
        qsort(cells, count, sizeof *cells, cell_order);
    for (size_t k = 0; k < count; k++)
        if (kept == 0 || cell_order(&cells[k], &cells[kept - 1]) != 0)
            cells[kept++] = cells[k];
    return kept;
}

/* From tags to places in the sorted list. */
static bool resolve(const Gmsh *gmsh, GmshCell *cells, size_t count, size_t width, Fault *fault) {
    for (size_t i = 0; i < count * width; i++) {
        GmshNode key = {.tag = cells[i / width].nodes[i % width]};
        const GmshNode *node = bsearch(&key, gmsh->nodes, gmsh->node_count, sizeof key, node_order);
        if (!node)
            return fault_set(fault, FAULT_BAD_VALUE,
                             "an element has the node %ld, which the file lacks", key.tag);
        cells[i / width].nodes[i % width] = node - gmsh->nodes;
    }
    return true;
}

static bool check_nodes(Gmsh *gmsh, Fault *fault) {
    if (gmsh->triangle_count == 0 || gmsh->node_count == 0) {
        fault_set(fault, FAULT_BAD_VALUE, "this Gmsh file holds no triangles");
        return fault_hint(
            fault,
            "mesh with gmsh -2; once there is any physical group, the surface must be in one too");
    }
    qsort(gmsh->nodes, gmsh->node_count, sizeof(GmshNode), node_order);
    for (size_t k = 1; k < gmsh->node_count; k++)
        if (gmsh->nodes[k].tag == gmsh->nodes[k - 1].tag)
            return fault_set(fault, FAULT_BAD_VALUE, "two nodes have the tag %ld",
                             gmsh->nodes[k].tag);
    return resolve(gmsh, gmsh->triangles, gmsh->triangle_count, 3, fault) &&
           resolve(gmsh, gmsh->lines, gmsh->line_count, 2, fault);
}

static Column column_of(const char *name, size_t rows, size_t width, const double *numbers) {
    return (Column){name, 2, {rows, width}, rows * width, numbers, NULL};
}

/* numbers[k] becomes the place of node k among those that are kept, or -1. */
static bool list_nodes(Arena *arena, const Gmsh *gmsh, double *numbers, Column *column,
                       Fault *fault) {
    double *xy = ARENA_NEW(arena, double, 2 * gmsh->node_count);
    if (!xy)
        return fault_no_memory(fault);
    for (size_t i = 0; i < 3 * gmsh->triangle_count; i++)
        numbers[gmsh->triangles[i / 3].nodes[i % 3]] = 1;
    const GmshNode *first = &gmsh->nodes[gmsh->triangles->nodes[0]];
    double across = 0, up = 0;
    size_t count = 0;
    for (size_t k = 0; k < gmsh->node_count; k++) {
        const GmshNode *node = &gmsh->nodes[k];
        numbers[k] = numbers[k] ? (double)count++ : -1;
        if (numbers[k] < 0)
            continue;
        xy[2 * count - 2] = node->x;
        xy[2 * count - 1] = node->y;
        across = fmax(across, hypot(node->x - first->x, node->y - first->y));
        up = fmax(up, fabs(node->z - first->z));
    }
    *column = column_of("nodes", count, 2, xy);
    return up <= 1e-9 * across ||
           fault_set(fault, FAULT_UNSUPPORTED, "this mesh does not lie in a plane of constant z");
}

static Column list_cells(Arena *arena, const char *name, const GmshCell *cells, size_t count,
                         size_t width, const double *numbers) {
    double *nodes = ARENA_NEW(arena, double, count *width);
    for (size_t i = 0; nodes && i < count * width; i++)
        nodes[i] = numbers[cells[i / width].nodes[i % width]];
    return column_of(name, count, width, nodes);
}

/* A group with no name goes by its number. */
static const char *group_name(Arena *arena, const Gmsh *gmsh, long group) {
    for (size_t k = 0; k < gmsh->name_count; k++)
        if (gmsh->names[k].tag == group)
            return gmsh->names[k].name;
    return arena_format(arena, "%ld", group);
}

static bool list_curves(Arena *arena, const Gmsh *gmsh, const double *numbers, Dataset *dataset,
                        Fault *fault) {
    for (size_t first = 0, end = 0; first < gmsh->line_count; first = end) {
        while (end < gmsh->line_count && gmsh->lines[end].group == gmsh->lines[first].group)
            end++;
        const char *name = group_name(arena, gmsh, gmsh->lines[first].group);
        if (dataset->count == DATASET_MOST_COLUMNS)
            return fault_set(fault, FAULT_TOO_LARGE, "a mesh may have %d physical curves",
                             DATASET_MOST_COLUMNS - 2);
        for (size_t c = 2; name && c < dataset->count; c++)
            if (strcmp(dataset->columns[c].name, name) == 0)
                return fault_set(fault, FAULT_BAD_VALUE, "two physical curves are named \"%s\"",
                                 name);
        dataset->columns[dataset->count++] =
            list_cells(arena, name, gmsh->lines + first, end - first, 2, numbers);
        if (arena->failed)
            return fault_no_memory(fault);
    }
    return true;
}

static bool check_triangles(Arena *arena, const Column *nodes, const Column *triangles,
                            Fault *fault) {
    Mesh *mesh = arena->failed ? NULL : mesh_new(arena, 3, nodes->shape[0], triangles->shape[0]);
    if (!mesh || !nodes->re || !triangles->re)
        return fault_no_memory(fault);
    for (size_t p = 0; p < mesh->point_count; p++)
        mesh->points[p] = (Point){nodes->re[2 * p], nodes->re[2 * p + 1]};
    for (size_t i = 0; i < triangles->size; i++)
        mesh->cells[i] = (int)triangles->re[i];
    return mesh_adopt(mesh, "", fault);
}

bool gmsh_to_dataset(Arena *arena, Gmsh *gmsh, Dataset *dataset, Fault *fault) {
    if (!check_nodes(gmsh, fault))
        return false;
    gmsh->triangle_count = sort_distinct(gmsh->triangles, gmsh->triangle_count);
    gmsh->line_count = sort_distinct(gmsh->lines, gmsh->line_count);
    double *numbers = ARENA_NEW(arena, double, gmsh->node_count);
    Column *columns = ARENA_NEW(arena, Column, DATASET_MOST_COLUMNS);
    if (!numbers || !columns)
        return fault_no_memory(fault);
    *dataset = (Dataset){DATASET_MESH, columns, .count = 2};
    if (!list_nodes(arena, gmsh, numbers, &columns[0], fault))
        return false;
    columns[1] = list_cells(arena, "triangles", gmsh->triangles, gmsh->triangle_count, 3, numbers);
    return check_triangles(arena, &columns[0], &columns[1], fault) &&
           list_curves(arena, gmsh, numbers, dataset, fault);
}
