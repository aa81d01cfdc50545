/* How fast things happen on a grid: a step of cfl / pace has that Courant number. */
#ifndef COURANT_LAWS_PACE_H
#define COURANT_LAWS_PACE_H

#include "solvers/laws/law.h"
#include "solvers/space/discrete.h"
#include "solvers/space/layer.h"

/* The pace at each node of a box of differences: the sum over the axes of speed / spacing, with a
 * share for diffusion and sources. NULL after a fault. */
Layer *pace_layer(Box *box, const Scheme *scheme, const Law *law, Fault *fault);

/* Gives a nodal system its pace. The scheme must be without the bias of upwinding. */
bool pace_add(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault);

/* Says what is wrong with a state whose speeds are not finite. Returns false. */
bool pace_blame(const Law *law, const double *state, const char *place, double t, Fault *fault);

#endif
