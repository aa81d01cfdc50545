/* Which cell holds a point: a tree of bounding boxes, split at medians, so that its depth does not
 * depend on how the mesh is graded. */
#ifndef COURANT_MESH_LOCATE_H
#define COURANT_MESH_LOCATE_H

#include "solvers/mesh/mesh.h"

typedef struct Locator Locator;

/* NULL if memory is out. */
Locator *locator_new(Arena *arena, const Mesh *mesh);

/* The cell, or -1 if the point is outside by more than rounding. `near` is tried first. */
int locator_find(const Locator *locator, Point p, int near);

/* The same mesh, numbered so that what is near in the plane is near in memory. If `places` is not
 * NULL, it gets the new number of each point. */
const Mesh *mesh_sort(Arena *arena, const Mesh *mesh, int *places);

#endif
