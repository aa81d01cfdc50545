/* A polygon with holes, checked and triangulated by GEOS. */
#ifndef COURANT_MESH_POLYGON_H
#define COURANT_MESH_POLYGON_H

#include "solvers/mesh/mesh.h"

enum { POLYGON_MOST_CORNERS = 20000, POLYGON_MOST_HOLES = 1000 };

/* Closed, without repeating its first point. */
typedef struct {
    Point *points;
    size_t count;
    const char *pointer;
} Ring;

/* The outer ring, then the holes. */
typedef struct {
    Ring *rings;
    size_t count;
} Polygon;

/* Drops repeated points, and turns each ring so that the region is on its left. Refuses rings that
 * cross or touch, and holes that are not inside. */
bool polygon_adopt(Polygon *polygon, Fault *fault);

double polygon_area(const Polygon *polygon);

/* With no points but the corners. Points and tags run ring by ring: tag k begins at point k. */
Mesh *polygon_triangulate(Arena *arena, const Polygon *polygon, Fault *fault);

#endif
