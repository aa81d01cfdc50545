/* A problem as a method sees it: with the terms that upwinding and hyperviscosity add, with
 * products set apart for dealiasing, and without the boundary rules that a basis meets by itself.
 */
#ifndef COURANT_SPACE_SCHEME_H
#define COURANT_SPACE_SCHEME_H

#include "solvers/space/box.h"

/* Adds -coefficient * |k|^order along the Fourier axes. */
typedef struct {
    int order;
    double coefficient;
} Hyperviscosity;

/* What a field that is numbered beyond the variables stands for. */
typedef struct {
    const Expr *product; /* a formula, dealiased; or NULL for a measure of the grid: */
    int axis;
    bool skew; /* the spacing ahead less that behind, rather than their sum */
} Extra;

typedef struct {
    Problem problem;
    Extra *extras;
    size_t extra_count;
} Scheme;

/* A copy of the problem as it is. NULL after a fault. */
Scheme *scheme_plain(Arena *arena, const Problem *problem, Fault *fault);

/* `nodal`: products are set apart, as Fourier space has no need of. */
Scheme *scheme_new(Arena *arena, const Problem *problem, const Grid grids[AXIS_SPACE_COUNT],
                   Hyperviscosity hyperviscosity, bool nodal, Fault *fault);

/* The field that stands for a new extra. */
const Expr *scheme_add_extra(Scheme *scheme, Extra extra);

/* Biases the first derivatives along an axis. */
bool scheme_upwind(Scheme *scheme, int axis, Fault *fault);

/* Keeps the waves that enter through the open sides of an axis as they are. `written` is the
 * problem before any bias. */
bool scheme_open_sides(Scheme *scheme, const Problem *written, int axis, Fault *fault);

/* Whether values at nodes can meet the conditions on a side. */
bool scheme_can_hold(const Problem *problem, int axis, Side side);

#endif
