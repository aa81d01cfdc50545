/* Solves with the Jacobian of the nodal form in two and three dimensions, without forming it. */
#ifndef COURANT_SPACE_BOX_TANGENT_H
#define COURANT_SPACE_BOX_TANGENT_H

#include "solvers/time/tangent.h"

/* The `tangent` of a nodal System. */
Tangent *box_tangent_new(Arena *arena, const System *system, TangentOptions options);

#endif
