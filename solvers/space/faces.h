/* The boundary rules of a box, each on the nodes that it governs. Where two sides meet, the one
 * whose conditions hold the lower derivatives has the shared nodes, and then the one of the earlier
 * axis. */
#ifndef COURANT_SPACE_FACES_H
#define COURANT_SPACE_FACES_H

#include "solvers/space/layer.h"

/* One rule, with a residual at each point of its side; or all that have one lent equation, with
 * a residual at each node. */
typedef struct {
    const BoundaryRule *rule;
    Layer *layer;
    size_t points;
    int *entry; /* of the state, for each point; -1 where another rule has it */
    double *residuals;
} Face;

typedef struct {
    Box *box;
    Face *faces;
    size_t count;
    int *owner; /* for each entry of the state: its face, plus 1; or 0 */
} Faces;

bool faces_init(Faces *faces, Box *box, const Scheme *scheme, Fault *fault);

/* Writes the rule's residual into the entries that it governs. */
void face_run(const Face *face, double t, const double *state, double *out);

/* The same with its derivative along a direction, once its layer is linearised. */
void face_apply(const Face *face, const double *direction, double *out);

/* Adds the gradient of the rule that governs an entry. False if none does. */
bool faces_add_gradient(const Faces *faces, size_t entry, RowSum *sum);

#endif
