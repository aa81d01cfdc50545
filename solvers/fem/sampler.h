/* Formulas of a finite-element function and its gradient, at the points of a rule in some cells.
 * Field k is the k-th run of nodal values in a state. */
#ifndef COURANT_FEM_SAMPLER_H
#define COURANT_FEM_SAMPLER_H

#include "solvers/expr/kernel.h"
#include "solvers/fem/nodes.h"

/* The plane leaves this axis free to stand for the angle of the outward normal. */
enum { AXIS_NORMAL = 2 };

enum { SAMPLER_POINTS = 512 };

typedef struct {
    Kernel *kernel;
    ExprList inputs; /* x, y, then fields */
    double **in;
    double **out; /* of each formula: by cell, then by point */
    Frame *frames;

    /* The caller sets these. */
    const Nodes *nodes;
    const double *state;
    double time, normal;
} Sampler;

Sampler *sampler_new(Arena *arena, ExprPool *pool, ExprList formulas, Fault *fault);

/* Takes as many cells from `first` up to `end` as it has room for, and returns their count. */
size_t sampler_run(Sampler *sampler, const Rule *rule, size_t first, size_t end);

/* A formula of the coordinates alone, at any points. */
bool sample_data(ExprPool *pool, const Expr *e, const Point *points, size_t count, double time,
                 double *values, Fault *fault);

#endif
