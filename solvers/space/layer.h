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

/* Readies layer_add_gradient for this state. False if memory is out. */
bool layer_linearise(Layer *layer, double t, const double *state);

/* Adds factor times the derivative, by the state, of one output at one point. */
void layer_add_gradient(Layer *layer, size_t output, size_t point, double factor, RowSum *sum);

#endif
