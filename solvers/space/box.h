/* A basis for each axis of space. Arrays run over the axes in order, the last fastest. With no axes
 * a box is one point, as an ordinary differential equation has. */
#ifndef COURANT_SPACE_BOX_H
#define COURANT_SPACE_BOX_H

#include "solvers/linalg/tensor.h"
#include "solvers/space/basis.h"

/* Every combination of one position from each axis. */
typedef struct {
    const Axis *axes;
    const double *at[AXIS_SPACE_COUNT]; /* NULL on an unused axis */
    Extents extents;
} Lattice;

typedef struct {
    Site of[AXIS_SPACE_COUNT];
} Sites;

typedef struct {
    Arena *arena;
    const Axis *axes;
    int dimensions;
    Basis *basis[AXIS_SPACE_COUNT];
    Extents extents;
    size_t points;
    Tensor join; /* makes the nodes of each joint agree */
    double *scratch;
    size_t scratch_size;
} Box;

Box *box_new(Arena *arena, const Problem *problem, const Grid grids[AXIS_SPACE_COUNT]);

/* Where data are read. */
Lattice box_lattice(const Box *box, Sites sites);

/* The nodes themselves. */
Lattice box_nodes(const Box *box);

/* The number of nodes, with each place once. */
size_t box_distinct(const Box *box);

/* Makes room in the box's scratch for box_apply. False if memory is out. */
bool box_reserve(Box *box, const Tensor *tensor);

static inline void box_apply(const Box *box, const Tensor *tensor, const double *in, double *out) {
    tensor_apply(tensor, in, out, box->scratch);
}

/* A derivative between sites, reserved. */
bool box_derivative(Box *box, Sites from, Sites to, const uint8_t order[AXIS_COUNT],
                    Tensor *tensor);

/* The size of the last coefficients along an axis, on a sample of its lines. NaN if unknown. */
double box_tail(const Box *box, int axis, const double *values);

/* Takes values at the nodes to a lattice. */
typedef struct {
    Box *box;
    Lattice lattice;
    const Sparse *along[AXIS_SPACE_COUNT]; /* NULL where the positions are the nodes */
} Resampler;

bool resampler_init(Resampler *resampler, Arena *arena, Box *box, const Lattice *lattice);

/* `order` asks for a derivative, and may be NULL. False if memory is out. */
bool resampler_apply(const Resampler *resampler, const double *values, const uint8_t *order,
                     double *out);

#endif
