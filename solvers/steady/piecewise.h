/* Piecewise polynomials in the form that suits a differential equation of any order. On each piece,
 * a variable of order m is known by u, ..., u^(m-1) at the left edge and by the Legendre series of
 * u^(m). Lower derivatives come by integration, so no digits are lost however thin the piece. */
#ifndef COURANT_STEADY_PIECEWISE_H
#define COURANT_STEADY_PIECEWISE_H

#include "solvers/expr/features.h"

/* A place xi in [-1, 1], with the r-fold integral from -1 of each Legendre polynomial. */
typedef struct {
    double xi;
    double **integral;
} Abscissa;

/* What all pieces share. */
typedef struct {
    size_t variables, terms;
    const int *order;
    int highest;
    size_t *offset;               /* of each variable within a piece, and one past the last */
    Abscissa *gauss, left, right; /* the edges follow the nodes in `gauss` too */
    double *weight;
    Abscissa *anywhere; /* the place that was last asked for */
    double *row;        /* room for the weights of one variable */
} PiecewiseForm;

typedef struct {
    const PiecewiseForm *form;
    size_t pieces;
    double *edge;
    double *x; /* by piece and variable */
} Piecewise;

/* NULL if memory is out. */
PiecewiseForm *piecewise_form_new(Arena *arena, size_t variables, const int *order, size_t terms);

/* Valid until the next call for this form. */
const Abscissa *piecewise_abscissa(const PiecewiseForm *form, double xi);

/* The share that the value at a Gauss node has in a term of the series. */
static inline double piecewise_share(const PiecewiseForm *form, size_t term, size_t node) {
    return ((double)term + 0.5) * form->weight[node] * form->gauss[node].integral[0][term];
}

/* Zero, on the pieces between `from`, the breaks and `to`. False if memory is out. */
bool piecewise_init(Piecewise *spline, Arena *arena, const PiecewiseForm *form, double from,
                    Places breaks, double to);

static inline size_t piecewise_size(const Piecewise *spline) {
    return spline->pieces * spline->form->offset[spline->form->variables];
}

static inline size_t piecewise_first(const Piecewise *spline, size_t piece, size_t v) {
    return piece * spline->form->offset[spline->form->variables] + spline->form->offset[v];
}

static inline double piecewise_half_width(const Piecewise *spline, size_t piece) {
    return (spline->edge[piece + 1] - spline->edge[piece]) / 2;
}

static inline Places piecewise_breaks(const Piecewise *spline) {
    return (Places){spline->edge + 1, spline->pieces - 1};
}

/* An edge is moved just inside its piece, where the data are on its side of a jump. */
double piecewise_position(const Piecewise *spline, size_t piece, double xi);

/* Derivative k of variable v on one piece. */
typedef struct {
    size_t piece;
    const Abscissa *at;
    size_t v;
    int k;
} Reader;

/* At any position, or the nearest end. Valid as long as a piecewise_abscissa is. */
Reader piecewise_reader(const Piecewise *spline, size_t v, int k, double x);

/* Leaves in form->row its weights on the numbers from piecewise_first on, and returns how many. */
size_t piecewise_weights(const Piecewise *spline, Reader reader);

double piecewise_read(const Piecewise *spline, Reader reader);

/* The largest magnitude of derivative k, at the Gauss nodes and the edges. */
double piecewise_largest(const Piecewise *spline, size_t v, int k);

double piecewise_mean(const Piecewise *spline, size_t v);

/* Follows a function that is known with its derivatives. What is not finite counts as 0. */
typedef double (*PiecewiseSource)(const void *context, size_t v, int k, double x);
void piecewise_fit(Piecewise *spline, PiecewiseSource source, const void *context);

/* A PiecewiseSource for another spline. */
double piecewise_at(const void *spline, size_t v, int k, double x);

#endif
