#include "solvers/mesh/mesh.h"

#include <stdint.h>

Mesh *mesh_new(Arena *arena, size_t corners, size_t points, size_t cells) {
    if (cells > MESH_MOST_CELLS)
        return NULL;
    Mesh mesh = {corners,
                 points,
                 cells,
                 ARENA_NEW(arena, Point, points),
                 ARENA_NEW(arena, int, corners *cells),
                 ARENA_NEW(arena, int, corners *cells)};
    if (arena->failed)
        return NULL;
    for (size_t side = 0; side < corners * cells; side++)
        mesh.tags[side] = TAG_INNER;
    return arena_copy(arena, &mesh, 1, sizeof mesh);
}

Mesh *mesh_of_lines(Arena *arena, const double *x, size_t nx, const double *y, size_t ny) {
    Mesh *mesh = mesh_new(arena, 4, size_product(nx, ny), size_product(nx - 1, ny - 1));
    for (size_t p = 0; mesh && p < mesh->point_count; p++)
        mesh->points[p] = (Point){x[p / ny], y[p % ny]};
    int tag = 0;
    for (size_t c = 0; mesh && c < mesh->cell_count; c++) {
        size_t i = c / (ny - 1), j = c % (ny - 1), first = i * ny + j;
        size_t corners[] = {first, first + ny, first + ny + 1, first + 1};
        bool outer[] = {j == 0, i == nx - 2, j == ny - 2, i == 0};
        for (size_t k = 0; k < 4; k++) {
            mesh->cells[4 * c + k] = (int)corners[k];
            mesh->tags[4 * c + k] = outer[k] ? tag++ : TAG_INNER;
        }
    }
    return mesh;
}

static uint64_t side_key(const Mesh *mesh, size_t side) {
    uint64_t a = (uint64_t)mesh->cells[side], b = (uint64_t)mesh->cells[mesh_next_side(mesh, side)];
    return a < b ? a << 32 | b : b << 32 | a;
}

/* By a hash table of each edge's first side, counted from 1. */
bool mesh_find_edges(Arena *arena, const Mesh *mesh, Edges *edges) {
    size_t sides = mesh_side_count(mesh);
    int bits = 2;
    while ((size_t)1 << bits < sides + sides / 2)
        bits++;
    Arena scratch = {0};
    int *table = ARENA_NEW(&scratch, int, (size_t)1 << bits);
    *edges = (Edges){0, ARENA_NEW(arena, int, sides), ARENA_NEW(arena, int, sides)};
    bool ready = table && edges->of_side && edges->first_side;
    for (size_t side = 0; ready && side < sides; side++) {
        uint64_t key = side_key(mesh, side);
        size_t slot = (key ^ key >> 29) * 0x9E3779B97F4A7C15U >> (64 - bits);
        while (table[slot] && side_key(mesh, (size_t)table[slot] - 1) != key)
            slot = (slot + 1) & (((size_t)1 << bits) - 1);
        if (table[slot]) {
            edges->of_side[side] = edges->of_side[table[slot] - 1];
        } else {
            table[slot] = (int)side + 1;
            edges->first_side[edges->count] = (int)side;
            edges->of_side[side] = (int)edges->count++;
        }
    }
    arena_release(&scratch);
    return ready;
}

static bool orient(Mesh *mesh, const char *pointer, Fault *fault) {
    for (size_t c = 0; c < mesh->cell_count; c++) {
        int *corner = mesh->cells + 3 * c;
        Point a = mesh->points[corner[0]], b = mesh->points[corner[1]], d = mesh->points[corner[2]];
        double turn = point_turn(a, b, d);
        double longest = fmax(point_gap(a, b), fmax(point_gap(b, d), point_gap(d, a)));
        if (!(fabs(turn) > longest * (1e-13 * longest + point_resolution(a) / 100)))
            return fault_at(fault, FAULT_BAD_VALUE, pointer,
                            "triangle %zu is flat: its corners (%g, %g), (%g, %g) and (%g, %g) lie "
                            "on one line",
                            c, a.x, a.y, b.x, b.y, d.x, d.y);
        int second = corner[1];
        corner[1] = turn > 0 ? second : corner[2];
        corner[2] = turn > 0 ? corner[2] : second;
    }
    return true;
}

/* Two neighbours run along their edge in opposite directions, and there is no room for a third. */
static bool tag_boundary(Mesh *mesh, Arena *scratch, const char *pointer, Fault *fault) {
    Edges edges;
    int *second = mesh_find_edges(scratch, mesh, &edges) ? ARENA_NEW(scratch, int, edges.count) : 0;
    if (!second)
        return fault_no_memory(fault);
    for (size_t side = 0; side < mesh_side_count(mesh); side++) {
        int edge = edges.of_side[side], first = edges.first_side[edge];
        if ((size_t)first == side)
            continue;
        bool alike = mesh->cells[first] == mesh->cells[side];
        if (alike || second[edge])
            return fault_at(fault, FAULT_BAD_VALUE, pointer,
                            "triangles %d and %zu overlap, near (%g, %g)",
                            (alike ? first : second[edge]) / 3, side / 3,
                            mesh_side_start(mesh, side).x, mesh_side_start(mesh, side).y);
        second[edge] = (int)side;
    }
    int tag = 0;
    for (size_t side = 0; side < mesh_side_count(mesh); side++)
        mesh->tags[side] = second[edges.of_side[side]] ? TAG_INNER : tag++;
    return true;
}

static bool check_used(const Mesh *mesh, Arena *scratch, const char *pointer, Fault *fault) {
    bool *used = ARENA_NEW(scratch, bool, mesh->point_count);
    if (!used)
        return fault_no_memory(fault);
    for (size_t side = 0; side < mesh_side_count(mesh); side++)
        used[mesh->cells[side]] = true;
    for (size_t p = 0; p < mesh->point_count; p++)
        if (!used[p]) {
            fault_at(fault, FAULT_BAD_VALUE, pointer, "node %zu is in no triangle", p);
            return fault_hint(fault, "nodes count from 0");
        }
    return true;
}

bool mesh_adopt(Mesh *mesh, const char *pointer, Fault *fault) {
    Arena scratch = {0};
    bool sound = orient(mesh, pointer, fault) && tag_boundary(mesh, &scratch, pointer, fault) &&
                 check_used(mesh, &scratch, pointer, fault);
    arena_release(&scratch);
    return sound;
}

double mesh_area(const Mesh *mesh) {
    double area = 0;
    for (size_t c = 0; c < mesh->cell_count; c++)
        area += mesh_cell_area(mesh, c);
    return area;
}

Bounds bounds_of(const Point *points, size_t count) {
    Bounds bounds = {points[0], points[0]};
    for (size_t p = 1; p < count; p++)
        bounds = bounds_with(bounds, points[p]);
    return bounds;
}
