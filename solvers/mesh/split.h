/* Finer meshes, made by putting a point on some of the edges. Points keep their numbers, and sides
 * their tags. Each function passes a NULL mesh on, and returns NULL if memory is out. */
#ifndef COURANT_MESH_SPLIT_H
#define COURANT_MESH_SPLIT_H

#include "solvers/mesh/mesh.h"

/* Each cell becomes four of its own shape. */
const Mesh *mesh_quarter(Arena *arena, const Mesh *mesh);

/* Halves the triangles at each of the first `count` points, as often as `depths` says. */
const Mesh *mesh_grade(Arena *arena, const Mesh *mesh, const int *depths, size_t count);

/* A function that is 0 on a curve, and changes sign there. */
typedef struct {
    double (*at)(const void *context, Point p);
    const void *context;
} Contour;

/* Where on the way from a to b it passes 0, as a share; its signs there must differ. */
double contour_crossing(Contour contour, Point a, Point b);

/* Cuts triangles along the curve, but no nearer to a corner than `margin` of an edge. */
const Mesh *mesh_cut(Arena *arena, const Mesh *mesh, Contour contour, double margin);

#endif
