/* A constrained Delaunay triangulation that grows, a point at a time. Its segments, which are the
 * boundary and the walls, may be split but are never crossed. */
#ifndef COURANT_MESH_TRIANGULATION_H
#define COURANT_MESH_TRIANGULATION_H

#include "solvers/mesh/mesh.h"

/* Sides are numbered as those of a mesh. */
typedef struct {
    int start;
    int twin;    /* -1 on the boundary */
    int segment; /* or -1 */
} HalfEdge;

typedef struct {
    Point at;
    int segment; /* that it was put on, or -1 */
} Vertex;

typedef struct {
    int ends[2], tag;
} Segment;

typedef struct {
    Vertex *vertices;
    HalfEdge *sides;
    bool *changed; /* by triangle */
    size_t vertex_count, triangle_count, capacity;
    Segment *segments;
} Triangulation;

/* Flips the edges of a mesh until it is Delaunay; its points keep their numbers. NULL if memory is
 * out. */
Triangulation *triangulation_new(Arena *arena, const Mesh *mesh);

Mesh *triangulation_to_mesh(Arena *arena, const Triangulation *triangulation);

/* Each is false if memory is out. */
bool triangulation_insert(Triangulation *triangulation, int triangle, Point p);
bool triangulation_split(Triangulation *triangulation, int side, Point p);

/* Whether the point is inside the triangle's circle, by more than rounding. */
bool triangulation_encircles(const Triangulation *triangulation, int triangle, Point p);

static inline int side_after(int side) {
    return side % 3 == 2 ? side - 2 : side + 1;
}

static inline int side_before(int side) {
    return side % 3 == 0 ? side + 2 : side - 1;
}

static inline Point triangulation_start(const Triangulation *triangulation, int side) {
    return triangulation->vertices[triangulation->sides[side].start].at;
}

#endif
