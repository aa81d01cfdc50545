/* The meshes of one job: each that is solved on, and the finer one that checks it. */
#ifndef COURANT_FEM_MESHING_H
#define COURANT_FEM_MESHING_H

#include "solvers/fem/job.h"
#include "solvers/mesh/triangulation.h"

typedef struct {
    Fem *fem;
    const Monitor *monitor;
    Triangulation *triangulation; /* of a polygon whose size is free */
    const Mesh *mesh;             /* before it is cut along curves */
} Meshing;

bool meshing_begin(Meshing *meshing, Fault *fault);

const Mesh *meshing_current(const Meshing *meshing, Arena *arena);

/* Each cell is halved, and those at a singular point many times, so that the error falls by half at
 * least. NULL if memory is out. */
const Mesh *meshing_check(const Meshing *meshing, Arena *arena);

/* Refines so as to cut the error by `factor`, given each cell's part in it. With NULL for `errors`,
 * it halves all. */
bool meshing_adapt(Meshing *meshing, Nodes *nodes, const double *errors, double factor,
                   Fault *fault);

/* corners.c: for each point, the least power of the distance from it that a solution may behave as;
 * 1 where that has a bounded gradient, or nearly. NULL if memory is out. */
double *corners_find_powers(Arena *arena, const Fem *fem, const Mesh *mesh);

#endif
