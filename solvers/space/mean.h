/* The mean of a function over a box, as a weighted sum of its values at the nodes. */
#ifndef COURANT_SPACE_MEAN_H
#define COURANT_SPACE_MEAN_H

#include "solvers/space/box.h"

/* In the box's arena. NULL if memory is out. */
const double *box_mean_weights(const Box *box);

#endif
