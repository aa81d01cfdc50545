/* The region that a problem is posed on, with its boundary as a list of named edges. */
#ifndef COURANT_MESH_REGION_H
#define COURANT_MESH_REGION_H

#include "solvers/mesh/polygon.h"

/* The region is on its left. */
typedef struct {
    Point from, to;
    int ring; /* 0 on an outer boundary, else the number of its hole */
} RimEdge;

typedef struct {
    const char *name;
    const int *edges;
    size_t count;
} RimPart;

typedef struct {
    Polygon polygon;  /* or else: */
    const Mesh *mesh; /* triangles that were given, or the rectangles of a box */
    double size;      /* of the triangles of a polygon; 0 if it is free */
    RimEdge *rim;     /* numbered as the tags are */
    size_t rim_count, hole_count;
    RimPart *parts; /* beside "outer" and the holes */
    size_t part_count;
    Bounds bounds;
} Region;

/* Lists the rim of the mesh or the polygon, which has been adopted. Refuses a node that hangs in
 * the middle of a neighbour's side. */
bool region_survey(Arena *arena, Region *region, Fault *fault);

/* Names those of some edges, each a pair of the mesh's points, that are on the rim. False if memory
 * is out. */
bool region_name_edges(Arena *arena, Region *region, const char *name, const double *pairs,
                       size_t count);

/* Marks the edges of the rim that have this name. */
bool region_select(const Region *region, const char *name, bool *selected, Fault *fault);

/* Whether a point is in the polygon or the mesh, or misses it by rounding. */
bool region_holds(const Region *region, Point p);

#endif
