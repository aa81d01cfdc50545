/* A fully connected network with as many outputs as inputs. On a row x each layer takes x W + b,
 * and each but the last then takes tanh. One vector holds the weights: W by rows and then b, layer
 * after layer. */
#ifndef COURANT_SURROGATE_NETWORK_H
#define COURANT_SURROGATE_NETWORK_H

#include "solvers/expr/kernel.h"
#include "solvers/surrogate/random.h"

enum { NETWORK_MOST_HIDDEN = 8, NETWORK_WIDEST = 1024 };

typedef struct {
    size_t layers;                         /* the hidden ones and the last */
    size_t width[NETWORK_MOST_HIDDEN + 2]; /* layer l takes width[l] numbers to width[l + 1] */
    size_t start[NETWORK_MOST_HIDDEN + 2]; /* of its weights */
    size_t size;                           /* of all the weights */
} Network;

Network network_shape(size_t inputs, const size_t *hidden, size_t hidden_count);

/* Draws the hidden layers for inputs from -1 to 1, and leaves the last as it is. */
void network_draw(const Network *network, Random *random, double *weights);

/* The network at work on a number of rows at once. */
typedef struct {
    const Network *network;
    size_t rows;
    const double *weights;
    const double *input[NETWORK_MOST_HIDDEN + 1]; /* of each layer */
    double *output[NETWORK_MOST_HIDDEN + 1];
    double *slope[NETWORK_MOST_HIDDEN + 1]; /* of some function, by each layer's x W + b */
    Kernel *activation;
} Pass;

bool pass_init(Pass *pass, Arena *arena, const Network *network, size_t rows, Fault *fault);

/* Roughly what a pass allocates. */
double pass_doubles(const Network *network, size_t rows);

/* Returns the outputs, which the caller may overwrite. The weights and the inputs must stand for as
 * long as the functions below are used. */
double *pass_forward(Pass *pass, const double *weights, const double *inputs);

/* The last layer alone, after a change of its weights. */
double *pass_repeat_last(Pass *pass);

/* The gradient by the weights of the sum of factors * outputs. */
void pass_gradient(Pass *pass, const double *factors, double *gradient);

/* The gradient of one output by the weights, for each of `count` rows from `first`. */
void pass_jacobian(Pass *pass, size_t output, size_t first, size_t count, double *jacobian);

#endif
