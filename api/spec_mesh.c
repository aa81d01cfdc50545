#include "api/spec_mesh.h"

#include "api/constants.h"
#include "api/data.h"

#define EXAMPLE "\"mesh\": {\"polygon\": [[0, 0], [1, 0], [0, 1]]}"

/* Squares and fourth powers of lengths must stay within range. */
static const double FARTHEST = 1e50, SMALLEST = 1e-50;

static bool read_rows(const Task *task, Field field, size_t width, size_t fewest,
                      const char *wanted, Column *rows, Fault *fault) {
    if (!field_require(field, EXAMPLE, fault))
        return false;
    if (!cJSON_IsString(field.json) && (!cJSON_IsArray(field.json) || field_length(field) < fewest))
        return field_refuse(field, wanted, fault);
    if (!data_read_array(task, field, rows, fault))
        return false;
    return (rows->rank == 2 && rows->shape[0] >= fewest && rows->shape[1] == width && !rows->im) ||
           field_refuse(field, wanted, fault);
}

static bool fill_points(const Column *rows, Point *points, const char *pointer, Fault *fault) {
    for (size_t k = 0; k < rows->shape[0]; k++)
        points[k] = (Point){rows->re[2 * k], rows->re[2 * k + 1]};
    Bounds b = bounds_of(points, rows->shape[0]);
    double reach = fmax(fmax(b.high.x, -b.low.x), fmax(b.high.y, -b.low.y));
    double extent = point_gap(b.low, b.high);
    return (reach < FARTHEST && extent > SMALLEST && extent > 1e-9 * reach) ||
           (fault_at(
                fault, FAULT_BAD_VALUE, pointer,
                "these points span %g, at a distance of %g from the origin: too extreme to mesh",
                extent, reach),
            fault_hint(fault, "shift or scale the coordinates"));
}

static bool read_ring(const Task *task, Field field, Ring *ring, size_t *corners, Fault *fault) {
    Column rows = {0};
    if (!read_rows(task, field, 2, 3, "a list of three or more corners, each [x, y]", &rows, fault))
        return false;
    if ((*corners += rows.shape[0]) > POLYGON_MOST_CORNERS)
        return fault_at(fault, FAULT_TOO_LARGE, field.pointer,
                        "a polygon and its holes may have %d corners in all", POLYGON_MOST_CORNERS);
    *ring = (Ring){ARENA_NEW(field.arena, Point, rows.shape[0]), rows.shape[0], field.pointer};
    return ring->points ? fill_points(&rows, ring->points, field.pointer, fault)
                        : fault_no_memory(fault);
}

static bool read_polygon(const Task *task, Field mesh, Region *region, Fault *fault) {
    Field holes = field_member(mesh, "holes"), size = field_member(mesh, "size"), hole = {0};
    if (holes.json && !cJSON_IsArray(holes.json))
        return field_refuse(holes, "a list of polygons", fault);
    if (field_length(holes) > POLYGON_MOST_HOLES)
        return fault_at(fault, FAULT_TOO_LARGE, holes.pointer, "a polygon may have %d holes",
                        POLYGON_MOST_HOLES);
    Polygon *polygon = &region->polygon;
    *polygon =
        (Polygon){ARENA_NEW(mesh.arena, Ring, 1 + field_length(holes)), 1 + field_length(holes)};
    size_t corners = 0;
    if (!polygon->rings)
        return fault_no_memory(fault);
    if (!read_ring(task, field_member(mesh, "polygon"), polygon->rings, &corners, fault))
        return false;
    for (size_t i = 0; field_next(holes, &hole, &i);)
        if (!read_ring(task, hole, &polygon->rings[i + 1], &corners, fault))
            return false;
    Scope *scope = size.json ? constants_read(task->spec, task->limits, fault) : NULL;
    return (!size.json || (scope && field_read_positive(size, scope, &region->size, fault))) &&
           polygon_adopt(polygon, fault) && region_survey(mesh.arena, region, fault);
}

static bool adopt(Arena *arena, const Column *nodes, const Column *triangles,
                  const char *pointers[2], Region *region, Fault *fault) {
    Mesh *mesh = mesh_new(arena, 3, nodes->shape[0], triangles->shape[0]);
    if (!mesh)
        return fault_no_memory(fault);
    for (size_t i = 0; i < triangles->size; i++) {
        double node = triangles->re[i];
        if (node != floor(node) || node < 0 || node >= (double)mesh->point_count) {
            fault_at(fault, FAULT_BAD_VALUE, pointers[1],
                     "triangle %zu has the node %g, and there are %zu nodes", i / 3, node,
                     mesh->point_count);
            return fault_hint(fault, "nodes count from 0");
        }
        mesh->cells[i] = (int)node;
    }
    region->mesh = mesh;
    return fill_points(nodes, mesh->points, pointers[0], fault) &&
           mesh_adopt(mesh, pointers[1], fault) && region_survey(arena, region, fault);
}

static bool read_triangles(const Task *task, Field mesh, Region *region, Fault *fault) {
    Field nodes = field_member(mesh, "nodes"), triangles = field_member(mesh, "triangles");
    Column points = {0}, cells = {0};
    for (const char *const *key = (const char *[]){"polygon", "holes", "size", NULL}; *key; key++)
        if (field_member(mesh, *key).json)
            return field_refuse(field_member(mesh, *key), "left out where the triangles are given",
                                fault);
    if (!nodes.json || !triangles.json)
        return field_refuse(mesh, "given both \"nodes\" and \"triangles\"", fault);
    return read_rows(task, nodes, 2, 3, "a list of three or more nodes, each [x, y]", &points,
                     fault) &&
           read_rows(task, triangles, 3, 1, "a list of triangles, each three numbers of nodes",
                     &cells, fault) &&
           adopt(mesh.arena, &points, &cells, (const char *[]){nodes.pointer, triangles.pointer},
                 region, fault);
}

static bool read_upload(const Task *task, Field id, Region *region, Fault *fault) {
    Dataset upload = {0};
    if (!data_fetch(task, id, &upload, fault))
        return false;
    if (upload.kind != DATASET_MESH)
        return fault_at(fault, FAULT_BAD_VALUE, id.pointer, "this upload is not a Gmsh mesh");
    if (!adopt(id.arena, &upload.columns[0], &upload.columns[1],
               (const char *[]){id.pointer, id.pointer}, region, fault))
        return false;
    for (const Column *curve = upload.columns + 2; curve < upload.columns + upload.count; curve++)
        if (!region_name_edges(id.arena, region, curve->name, curve->re, curve->shape[0]))
            return fault_no_memory(fault);
    return true;
}

bool spec_read_mesh(const Task *task, Field mesh, Region *region, Fault *fault) {
    static const char *const KEYS[] = {"polygon", "holes", "size", "nodes", "triangles", NULL};
    *region = (Region){0};
    if (cJSON_IsString(mesh.json))
        return read_upload(task, mesh, region, fault);
    bool is_given = field_member(mesh, "nodes").json || field_member(mesh, "triangles").json;
    return field_check_keys(mesh, KEYS, NULL, fault) &&
           (is_given ? read_triangles : read_polygon)(task, mesh, region, fault);
}
