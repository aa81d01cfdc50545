/* Formulas of the fields at one site of a box, with their exact Jacobian. The argument of each
 * EXPR_DIFF is a layer of its own, so the formula is differenced in the form that it was written.
 */
#ifndef COURANT_SPACE_LAYER_H
#define COURANT_SPACE_LAYER_H

#include "solvers/space/scheme.h"

typedef struct Layer Layer;

Layer *layer_new(Box *box, const Scheme *scheme, ExprList outputs, Sites sites, Fault *fault);

/* The state holds each variable's values at the nodes, one variable after another. */
void layer_run(Layer *layer, double t, const double *state, double *const outputs[]);

/* Readies the functions below for this state. A slope that is not finite counts as 0. False if
 * memory is out. */
bool layer_linearise(Layer *layer, double t, const double *state);

/* Makes room for layer_add_gradient. False if memory is out. */
bool layer_reserve_gradients(Layer *layer);

/* Adds factor times the derivative, by the state, of one output at one point. */
void layer_add_gradient(Layer *layer, size_t output, size_t point, double factor, RowSum *sum);

/* The derivative of each output along a direction of the state. */
void layer_apply(Layer *layer, const double *direction, double *const outputs[]);

/* A matrix, and then a product with a slope at each point. */
typedef struct {
    const Tensor *matrix;
    const double *slope; /* NULL if it is `uniform` everywhere */
    double uniform;
    bool varies; /* with the state, or in time */
} LayerLink;

enum { LAYER_DEEPEST_PATH = 8 };

/* The derivative of an output by the state is a sum of these: products of links, outermost first.
 */
typedef struct {
    size_t output, variable;
    int order[AXIS_SPACE_COUNT]; /* of all its derivatives together */
    int length;
    LayerLink links[LAYER_DEEPEST_PATH];
} LayerPath;

/* Visits the paths of a linearised layer. False if one is too long, or a visit returns false. */
bool layer_walk(const Layer *layer, bool (*visit)(void *context, const LayerPath *path),
                void *context);

#endif
