/* A formula of a run, as a function of space. Each of its fields is wrapped in points: one for each
 * coordinate that is fixed, and outermost one in time, whose position is a station's number. */
#ifndef COURANT_EVOLVE_VIEW_H
#define COURANT_EVOLVE_VIEW_H

#include "solvers/evolve/run.h"

typedef struct {
    const Expr *node, *field;
    const double *values; /* at the nodes */
    bool fixed[AXIS_SPACE_COUNT];
    double position[AXIS_SPACE_COUNT];
} Leaf;

typedef struct {
    Run *run;
    const Expr *formula;
    Leaf *leaves;
    size_t count;
    bool varies[AXIS_SPACE_COUNT];
} View;

/* False if memory is out. */
bool view_init(View *view, Arena *arena, Run *run, const Expr *formula);

/* The lattice needs only one position along an axis that the view does not vary along. */
bool view_sample(const View *view, const Lattice *lattice, double *values, Fault *fault);

/* The integral, mean, maximum or minimum over the axes that it varies along; over all, if there are
 * none. The first is for one dimension, and adapts; the second is for any, and the third for cells.
 */
bool view_reduce_line(const View *view, ExprOp op, double *value, Fault *fault);
bool view_reduce_box(const View *view, ExprOp op, double *value, Fault *fault);

bool view_reduce_cells(const View *view, ExprOp op, double *value, Fault *fault);

/* Whether to sum over the nodes of an axis. On an even periodic grid that is exact for the
 * trigonometric interpolant, and it is the very quantity that a difference scheme conserves. */
bool view_sums_plainly(const View *view, int axis);

#endif
