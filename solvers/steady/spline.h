/* Piecewise polynomials in the form that suits a differential equation of any order. On each piece,
 * a variable of order m is known by u, ..., u^(m-1) at the left edge and by the Legendre series of
 * u^(m). Lower derivatives come by integration, so no digits are lost however thin the piece. */
#ifndef COURANT_STEADY_SPLINE_H
#define COURANT_STEADY_SPLINE_H

#include "solvers/expr/features.h"

enum {
    SPLINE_MOST_TERMS = 32,
    SPLINE_HIGHEST_ORDER = 8,
    SPLINE_WIDEST = SPLINE_MOST_TERMS + SPLINE_HIGHEST_ORDER
};

/* A place xi in [-1, 1], with the r-fold integral from -1 of each Legendre polynomial. */
typedef struct {
    double xi;
    double integral[SPLINE_HIGHEST_ORDER + 1][SPLINE_WIDEST];
} Abscissa;

/* What all pieces share. */
typedef struct {
    size_t variables, terms;
    const int *order;
    int highest;
    size_t *offset; /* of each variable within a piece, and one past the last */
    Abscissa gauss[SPLINE_MOST_TERMS], left, right;
    double weight[SPLINE_MOST_TERMS];
} SplineForm;

typedef struct {
    const SplineForm *form;
    size_t pieces;
    double *edge;
    double *x; /* by piece and variable */
} Spline;

/* NULL if memory is out. */
SplineForm *spline_form_new(Arena *arena, size_t variables, const int *order, size_t terms);

void spline_abscissa(const SplineForm *form, double xi, Abscissa *at);

/* The share that the value at a Gauss node has in a term of the series. */
static inline double spline_share(const SplineForm *form, size_t term, size_t node) {
    return ((double)term + 0.5) * form->weight[node] * form->gauss[node].integral[0][term];
}

/* Zero, on the pieces between `from`, the breaks and `to`. False if memory is out. */
bool spline_init(Spline *spline, Arena *arena, const SplineForm *form, double from, Places breaks,
                 double to);

static inline size_t spline_size(const Spline *spline) {
    return spline->pieces * spline->form->offset[spline->form->variables];
}

static inline size_t spline_first(const Spline *spline, size_t piece, size_t v) {
    return piece * spline->form->offset[spline->form->variables] + spline->form->offset[v];
}

static inline double spline_half_width(const Spline *spline, size_t piece) {
    return (spline->edge[piece + 1] - spline->edge[piece]) / 2;
}

static inline Places spline_breaks(const Spline *spline) {
    return (Places){spline->edge + 1, spline->pieces - 1};
}

/* An edge is moved just inside its piece, where the data are on its side of a jump. */
double spline_position(const Spline *spline, size_t piece, double xi);

/* The piece that holds x, or the nearest, and the place in it. */
size_t spline_locate(const Spline *spline, double x, Abscissa *at);

/* Derivative k of variable v on one piece. */
typedef struct {
    size_t piece;
    const Abscissa *at;
    size_t v;
    int k;
} Reader;

/* Its weights on the numbers from spline_first on. Returns how many there are. */
size_t spline_weights(const Spline *spline, Reader reader, double weights[SPLINE_WIDEST]);

double spline_read(const Spline *spline, Reader reader);

/* The largest magnitude of derivative k, at the Gauss nodes and the edges. */
double spline_largest(const Spline *spline, size_t v, int k);

double spline_mean(const Spline *spline, size_t v);

/* Follows a function that is known with its derivatives. What is not finite counts as 0. */
typedef double (*SplineSource)(const void *context, size_t v, int k, double x);
void spline_fit(Spline *spline, SplineSource source, const void *context);

/* A SplineSource for another spline. */
double spline_at(const void *spline, size_t v, int k, double x);

#endif
