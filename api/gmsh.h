/* What is taken from a Gmsh file, with nodes still known by their tags. */
#ifndef COURANT_API_GMSH_H
#define COURANT_API_GMSH_H

#include "api/dataset.h"

typedef struct {
    long tag;
    double x, y, z;
} GmshNode;

typedef struct {
    long nodes[3];
    long group; /* the physical group of a line, which has two nodes */
} GmshCell;

typedef struct {
    long tag;
    const char *name;
} GmshName;

typedef struct {
    GmshNode *nodes;
    GmshCell *triangles, *lines;
    GmshName *names; /* of physical curves */
    size_t node_count, triangle_count, line_count, name_count;
} Gmsh;

/* Keeps the nodes of triangles, in the order of their tags. */
bool gmsh_to_dataset(Arena *arena, Gmsh *gmsh, Dataset *dataset, Fault *fault);

#endif
