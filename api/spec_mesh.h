/* The `mesh` of a spec, and the jobs that finite elements solve. */
#ifndef COURANT_API_SPEC_MESH_H
#define COURANT_API_SPEC_MESH_H

#include "api/kind.h"
#include "solvers/mesh/region.h"

/* Checks and surveys it. */
bool spec_read_mesh(const Task *task, Field mesh, Region *region, Fault *fault);

/* What takes the place of "solve" or "eigen" in a spec with a mesh, or with finite elements pinned.
 * NULL for any other spec. */
const Kind *kind_of_elements(Field spec);

#endif
