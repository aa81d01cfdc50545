/* A plane region cut into triangles, or into rectangles. */
#ifndef COURANT_MESH_MESH_H
#define COURANT_MESH_MESH_H

#include "solvers/base/arena.h"
#include "solvers/base/fault.h"

#include <math.h>

typedef struct {
    double x, y;
} Point;

/* The tag of a side on the boundary counts from 0, and is handed down to its parts. A wall is an
 * inner line that refinement keeps. */
enum { TAG_INNER = -1, TAG_WALL = -2 };

enum { MESH_MOST_CELLS = 1 << 26 };

/* Corners run anticlockwise. Side number cell * corners + k runs from corner k to the next. */
typedef struct {
    size_t corners; /* of each cell: 3 or 4 */
    size_t point_count, cell_count;
    Point *points;
    int *cells;
    int *tags; /* of each side */
} Mesh;

/* With every side inner. Here and below, NULL means that memory is out. */
Mesh *mesh_new(Arena *arena, size_t corners, size_t points, size_t cells);

/* The rectangles between these lines. Points run with y fastest. */
Mesh *mesh_of_lines(Arena *arena, const double *x, size_t nx, const double *y, size_t ny);

/* Turns clockwise triangles round, and numbers the sides on the boundary. Refuses triangles that
 * are flat or overlap along a side, and points that are in none. */
bool mesh_adopt(Mesh *mesh, const char *pointer, Fault *fault);

/* The distinct sides. */
typedef struct {
    size_t count;
    int *of_side;
    int *first_side; /* of each edge */
} Edges;

bool mesh_find_edges(Arena *arena, const Mesh *mesh, Edges *edges);

static inline size_t mesh_side_count(const Mesh *mesh) {
    return mesh->corners * mesh->cell_count;
}

static inline size_t mesh_next_side(const Mesh *mesh, size_t side) {
    return (side + 1) % mesh->corners ? side + 1 : side + 1 - mesh->corners;
}

static inline Point mesh_side_start(const Mesh *mesh, size_t side) {
    return mesh->points[mesh->cells[side]];
}

static inline Point mesh_side_end(const Mesh *mesh, size_t side) {
    return mesh_side_start(mesh, mesh_next_side(mesh, side));
}

static inline Point point_between(Point a, Point b, double share) {
    return (Point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

static inline double point_gap_squared(Point a, Point b) {
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

static inline double point_gap(Point a, Point b) {
    return sqrt(point_gap_squared(a, b));
}

/* Twice the area of a triangle; negative if it runs clockwise. */
static inline double point_turn(Point a, Point b, Point c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

static inline double point_dot(Point apex, Point a, Point b) {
    return (a.x - apex.x) * (b.x - apex.x) + (a.y - apex.y) * (b.y - apex.y);
}

/* The shortest edge that the rounding of coordinates leaves a shape to. */
static inline double point_resolution(Point p) {
    return 1e-13 * (fabs(p.x) + fabs(p.y)) + 1e-70;
}

/* A cell is the image of the unit triangle or square under origin + s * u + t * v. */
typedef struct {
    Point origin, u, v;
    double determinant;
} Frame;

static inline Frame mesh_frame(const Mesh *mesh, size_t cell) {
    const int *corner = mesh->cells + cell * mesh->corners;
    Point a = mesh->points[corner[0]], b = mesh->points[corner[1]],
          c = mesh->points[corner[mesh->corners - 1]];
    return (Frame){a, {b.x - a.x, b.y - a.y}, {c.x - a.x, c.y - a.y}, point_turn(a, b, c)};
}

static inline Point frame_place(const Frame *f, Point local) {
    return (Point){f->origin.x + local.x * f->u.x + local.y * f->v.x,
                   f->origin.y + local.x * f->u.y + local.y * f->v.y};
}

static inline Point frame_local(const Frame *f, Point p) {
    double x = p.x - f->origin.x, y = p.y - f->origin.y;
    return (Point){(x * f->v.y - y * f->v.x) / f->determinant,
                   (y * f->u.x - x * f->u.y) / f->determinant};
}

/* A gradient, from the derivatives in s and t. */
static inline Point frame_gradient(const Frame *f, double ds, double dt) {
    double inverse = 1 / f->determinant;
    return (Point){(ds * f->v.y - dt * f->u.y) * inverse, (dt * f->u.x - ds * f->v.x) * inverse};
}

static inline double mesh_cell_area(const Mesh *mesh, size_t cell) {
    return mesh_frame(mesh, cell).determinant / (mesh->corners == 3 ? 2 : 1);
}

double mesh_area(const Mesh *mesh);

typedef struct {
    Point low, high;
} Bounds;

static inline Bounds bounds_with(Bounds bounds, Point p) {
    return (Bounds){
        {p.x < bounds.low.x ? p.x : bounds.low.x, p.y < bounds.low.y ? p.y : bounds.low.y},
        {p.x > bounds.high.x ? p.x : bounds.high.x, p.y > bounds.high.y ? p.y : bounds.high.y}};
}

Bounds bounds_of(const Point *points, size_t count);

#endif
