/* Ruppert's refinement: a triangle that is too large or too thin gets a point at the centre of its
 * circle, unless that would crowd a segment, which is then split instead. */
#ifndef COURANT_MESH_RUPPERT_H
#define COURANT_MESH_RUPPERT_H

#include "solvers/base/monitor.h"
#include "solvers/mesh/triangulation.h"

typedef struct {
    bool (*is_too_large)(void *context, const int vertices[3], const Point corners[3]);
    void *context;
    size_t most_triangles;
    const Monitor *monitor;
} Sizing;

/* No angle stays under 25 degrees, except one between two segments. */
bool ruppert_refine(Triangulation *triangulation, const Sizing *sizing, Fault *fault);

/* A mesh of the same region with no edge longer than `size`. It is a coarser one halved some times
 * where that wastes little, so that the meshes of a study are alike. */
const Mesh *ruppert_mesh_of_size(Arena *arena, const Mesh *outline, double size,
                                 size_t most_triangles, const Monitor *monitor, Fault *fault);

/* Roughly how many triangles that makes. */
static inline double ruppert_triangles(double area, double size) {
    return 5 * (area / size) / size;
}

#endif
