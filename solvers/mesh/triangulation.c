/* Lawson's method: a new point is joined to the corners around it, and then every edge that faces
 * it is flipped if the triangle beyond has the point inside its circle. */
#include "solvers/mesh/triangulation.h"

#include <stdlib.h>

static void release(void *self) {
    Triangulation *t = self;
    free(t->vertices);
    free(t->sides);
    free(t->changed);
}

/* For one more vertex and two more triangles. */
static bool make_room(Triangulation *t) {
    size_t needed = 2 + (t->triangle_count > t->vertex_count ? t->triangle_count : t->vertex_count);
    if (t->capacity > 0 && needed <= t->capacity)
        return true;
    size_t capacity = 2 * needed;
    Vertex *vertices = realloc(t->vertices, capacity * sizeof *vertices);
    t->vertices = vertices ? vertices : t->vertices;
    HalfEdge *sides = realloc(t->sides, 3 * capacity * sizeof *sides);
    t->sides = sides ? sides : t->sides;
    bool *changed = realloc(t->changed, capacity * sizeof *changed);
    t->changed = changed ? changed : t->changed;
    if (!vertices || !sides || !changed || needed > MESH_MOST_CELLS)
        return false;
    t->capacity = capacity;
    return true;
}

bool triangulation_encircles(const Triangulation *triangulation, int triangle, Point p) {
    double determinant = 0, magnitude = 0;
    for (int side = 3 * triangle; side < 3 * triangle + 3; side++) {
        Point b = triangulation_start(triangulation, side_after(side));
        Point c = triangulation_start(triangulation, side_before(side));
        double lift = point_gap_squared(triangulation_start(triangulation, side), p);
        double first = (b.x - p.x) * (c.y - p.y), second = (b.y - p.y) * (c.x - p.x);
        determinant += lift * (first - second);
        magnitude += lift * (fabs(first) + fabs(second));
    }
    return determinant > 1e-12 * magnitude;
}

static void set_triangle(Triangulation *t, int triangle, HalfEdge a, HalfEdge b, HalfEdge c) {
    HalfEdge sides[] = {a, b, c};
    for (int k = 0; k < 3; k++) {
        t->sides[3 * triangle + k] = sides[k];
        if (sides[k].twin >= 0)
            t->sides[sides[k].twin].twin = 3 * triangle + k;
    }
    t->changed[triangle] = true;
}

static HalfEdge inner(int start, int twin) {
    return (HalfEdge){start, twin, -1};
}

/* Afterwards side 0 of each of the two triangles faces the corner that this side faced. */
static bool flip_if_due(Triangulation *t, int side) {
    int twin = t->sides[side].twin;
    if (t->sides[side].segment >= 0)
        return false;
    Point apex = triangulation_start(t, side_before(side));
    Point far = triangulation_start(t, side_before(twin));
    if (!triangulation_encircles(t, twin / 3, apex) ||
        point_turn(apex, triangulation_start(t, side), far) <= 0 ||
        point_turn(apex, far, triangulation_start(t, twin)) <= 0)
        return false;
    HalfEdge to_apex = t->sides[side_after(side)], from_apex = t->sides[side_before(side)];
    HalfEdge to_far = t->sides[side_after(twin)], from_far = t->sides[side_before(twin)];
    set_triangle(t, side / 3, to_far, inner(from_far.start, -1), from_apex);
    set_triangle(t, twin / 3, from_far, to_apex, inner(from_apex.start, side / 3 * 3 + 1));
    return true;
}

/* Side 0 of the triangle faces the new point. */
static void restore(Triangulation *t, int triangle) {
    for (int twin = t->sides[3 * triangle].twin; flip_if_due(t, 3 * triangle);
         twin = t->sides[3 * triangle].twin)
        restore(t, twin / 3);
}

/* Joins a new vertex to a chain of sides, each in a triangle of its own. An open chain begins and
 * ends on `segment`; a closed one of four has it between its halves as well. */
static void fan(Triangulation *t, Point p, const HalfEdge *chain, const int *triangles, int count,
                int last_vertex, int segment) {
    int vertex = (int)t->vertex_count++;
    t->vertices[vertex] = (Vertex){p, segment};
    for (int k = 0; k < count; k++) {
        bool closes = k + 1 == count && last_vertex == chain[0].start;
        set_triangle(t, triangles[k], chain[k],
                     (HalfEdge){k + 1 < count ? chain[k + 1].start : last_vertex,
                                closes ? 3 * triangles[0] + 2 : -1, k % 2 ? segment : -1},
                     (HalfEdge){vertex, k ? 3 * triangles[k - 1] + 1 : -1, k % 2 ? -1 : segment});
    }
    for (int k = 0; k < count; k++)
        restore(t, triangles[k]);
}

bool triangulation_insert(Triangulation *triangulation, int triangle, Point p) {
    if (!make_room(triangulation))
        return false;
    const HalfEdge *old = &triangulation->sides[3 * triangle];
    int fresh = (int)triangulation->triangle_count;
    triangulation->triangle_count += 2;
    fan(triangulation, p, (HalfEdge[]){old[0], old[1], old[2]}, (int[]){triangle, fresh, fresh + 1},
        3, old[0].start, -1);
    return true;
}

bool triangulation_split(Triangulation *triangulation, int side, Point p) {
    if (!make_room(triangulation))
        return false;
    const HalfEdge *sides = triangulation->sides;
    bool inside = sides[side].twin >= 0;
    int twin = inside ? sides[side].twin : side;
    int fresh = (int)triangulation->triangle_count;
    triangulation->triangle_count += 1 + inside;
    HalfEdge chain[] = {sides[side_after(side)], sides[side_before(side)], sides[side_after(twin)],
                        sides[side_before(twin)]};
    fan(triangulation, p, chain, (int[]){side / 3, fresh, twin / 3, fresh + 1}, inside ? 4 : 2,
        sides[twin].start, sides[side].segment);
    return true;
}

static void link_sides(Triangulation *t, const Mesh *mesh, const Edges *edges) {
    for (int side = 0, segments = 0; side < (int)mesh_side_count(mesh); side++) {
        int first = edges->first_side[edges->of_side[side]];
        t->sides[side] = inner(mesh->cells[side], -1);
        if (first != side) {
            t->sides[side].twin = first;
            t->sides[side].segment = t->sides[first].segment;
            t->sides[first].twin = side;
        } else if (mesh->tags[side] != TAG_INNER) {
            t->segments[segments] =
                (Segment){{mesh->cells[side], mesh->cells[side_after(side)]}, mesh->tags[side]};
            t->sides[side].segment = segments++;
        }
    }
}

Triangulation *triangulation_new(Arena *arena, const Mesh *mesh) {
    Triangulation *t = mesh ? ARENA_NEW(arena, Triangulation, 1) : NULL;
    if (!t || !arena_defer(arena, release, t))
        return NULL;
    Edges edges;
    *t = (Triangulation){.vertex_count = mesh->point_count, .triangle_count = mesh->cell_count};
    if (!make_room(t) || !mesh_find_edges(arena, mesh, &edges) ||
        !(t->segments = ARENA_NEW(arena, Segment, edges.count)))
        return NULL;
    for (size_t v = 0; v < mesh->point_count; v++)
        t->vertices[v] = (Vertex){mesh->points[v], -1};
    link_sides(t, mesh, &edges);
    for (bool flipped = true; flipped;) {
        flipped = false;
        for (int side = 0; side < (int)mesh_side_count(mesh); side++)
            flipped |= flip_if_due(t, side);
    }
    return t;
}

Mesh *triangulation_to_mesh(Arena *arena, const Triangulation *triangulation) {
    Mesh *mesh = mesh_new(arena, 3, triangulation->vertex_count, triangulation->triangle_count);
    for (size_t v = 0; mesh && v < mesh->point_count; v++)
        mesh->points[v] = triangulation->vertices[v].at;
    for (size_t s = 0; mesh && s < mesh_side_count(mesh); s++) {
        HalfEdge side = triangulation->sides[s];
        mesh->cells[s] = side.start;
        mesh->tags[s] = side.segment < 0 ? TAG_INNER : triangulation->segments[side.segment].tag;
    }
    return mesh;
}
