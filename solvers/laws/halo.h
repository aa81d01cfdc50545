/* The state on an even grid, with ghost points beyond each side, so that one stencil serves
 * everywhere. The conditions enter through the ghosts. */
#ifndef COURANT_LAWS_HALO_H
#define COURANT_LAWS_HALO_H

#include "solvers/laws/law.h"
#include "solvers/space/box.h"

typedef struct Border Border;

typedef struct {
    const Law *law;
    const Box *inner;
    Box *box;     /* the wider one, with central differences; its data are read within the domain */
    size_t width; /* in points, on each side */
    double spacing[AXIS_SPACE_COUNT];
    size_t stride[AXIS_SPACE_COUNT];
    Border *borders[AXIS_SPACE_COUNT][SIDE_COUNT]; /* NULL on a periodic axis */
    double *values;                                /* variable after variable */
    bool flat; /* ghosts copy the state on a side, which is physical where a slope may not be */
} Halo;

/* In the box's arena. The grid may be of cells or of nodes. */
bool halo_init(Halo *halo, Box *box, const Law *law, Fault *fault);

static inline double *halo_values(const Halo *halo, size_t variable) {
    return halo->values + variable * halo->box->points;
}

void halo_fill(Halo *halo, double t, const double *state);

/* Copies the inner points of every variable, times a factor. */
void halo_strip(const Halo *halo, double factor, const double *wide, double *out);

/* Where data are read, `offset` spacings from each point along an axis. at[0] is NULL if memory is
 * out. */
Lattice halo_lattice(const Halo *halo, int axis, double offset);

/* One side of a bounded axis. NULL after a fault. */
Border *border_new(const Halo *halo, int axis, Side side, Fault *fault);

/* Whether the side is a mirror: a wall, or a plane of symmetry. */
bool border_is_mirror(const Law *law, int axis, Side side);

/* Refuses conditions that ghosts cannot hold. */
bool border_check(const Problem *problem, Fault *fault);

void border_fill(Border *border, const Halo *halo, double t);

#endif
