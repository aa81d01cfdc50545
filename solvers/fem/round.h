/* One round: the loop of solvers/verify checks a mesh against a finer one, and settles the steps in
 * time. */
#ifndef COURANT_FEM_ROUND_H
#define COURANT_FEM_ROUND_H

#include "solvers/fem/meshing.h"

typedef struct {
    Arena arena;
    const Meshing *meshing;
    const Mesh *meshes[2];
    const Solution *latest; /* a start for Newton's method, or for the search for modes */
    Ladder ladder;
    Verified verified;
    double seconds;
} MeshRound;

/* On the current mesh. The job's arena owns it; NULL if memory is out. */
MeshRound *round_run(const Meshing *meshing, const Solution *latest);

/* Frees its solves early. */
void round_release(void *round);

/* The share of the mesh's error that the check is taken to leave. */
double round_mesh_ratio(const Fem *fem);

bool round_steps_are_pinned(const Fem *fem);

#endif
