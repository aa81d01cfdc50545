/* Finds the pieces that a solution needs, while solving on them. */
#ifndef COURANT_STEADY_MESH_H
#define COURANT_STEADY_MESH_H

#include "solvers/steady/collocation.h"

typedef struct {
    Collocation collocation;
    const PiecewiseForm *form;
    Arena arena; /* of the spline */
    Piecewise spline;
    size_t most; /* pieces */
    double unresolved,
        where; /* the largest error that was left in a piece, relative, and its place */
} Mesh;

/* Starts afresh, from zero on these pieces. */
bool mesh_reset(Mesh *mesh, Places breaks, Fault *fault);

/* Starts from line_guess, on these pieces halved until they resolve it. */
bool mesh_guess(Mesh *mesh, Places breaks, Opening opening, Fault *fault);

/* Solves, and halves pieces until each is accurate or too thin. Needing more than `allowed` pieces
 * is a failure, unless that is the most. After a failure the mesh is as it was. */
bool mesh_solve(Mesh *mesh, size_t allowed, Fault *fault);

/* Halves the pieces that are marked; with no marks, all. */
bool mesh_halve(Mesh *mesh, const bool *marks, Fault *fault);

/* After a solve: refines where the solution hangs on modes too small to show in it, and solves
 * again. Fails if they cannot be followed. */
bool mesh_follow_modes(Mesh *mesh, Fault *fault);

/* The same as mesh_solve, but by continuation. */
bool mesh_continue(Mesh *mesh, Fault *fault);

/* False if memory is out. */
bool mesh_copy_spline(Piecewise *copy, Arena *arena, const Piecewise *spline);

#endif
