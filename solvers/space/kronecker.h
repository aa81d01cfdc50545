/* The equations of a linearised nodal system as a sum of Kronecker products: exactly if each
 * coefficient is a product of functions of one coordinate, or, where nothing is differentiated, a
 * sum of them; otherwise with the nearest such coefficients. */
#ifndef COURANT_SPACE_KRONECKER_H
#define COURANT_SPACE_KRONECKER_H

#include "solvers/space/nodal.h"

/* A matrix, and then a product with a profile. Either may be NULL. */
typedef struct {
    const Sparse *matrix;
    const double *profile;
} ChainLink;

/* A product of links along one axis, outermost first. */
typedef struct {
    size_t nodes;
    int order, length;
    ChainLink links[LAYER_DEEPEST_PATH + 2];
} Chain;

typedef struct {
    size_t row, column; /* variables */
    double factor;
    bool varies; /* with the state, or in time */
    Chain along[AXIS_SPACE_COUNT];
} Kronecker;

/* What the rows of one variable are multiplied by, along each axis; NULL is 1. */
typedef struct {
    const double *along[AXIS_SPACE_COUNT];
} RowScale;

typedef struct {
    Kronecker *items;
    size_t count;
    bool is_uniform; /* every coefficient is a number */
} KroneckerSum;

/* Rates are included only if `kinds` holds them, and so are their variables as columns. `scales`
 * has one for each variable, or is NULL. `varying_only` leaves out the terms that do not vary.
 * False if memory is out, or the formulas are too involved. */
bool kronecker_fit(KroneckerSum *sum, Arena *arena, const Nodal *nodal, unsigned kinds,
                   const RowScale *scales, bool varying_only);

/* Whether the term has derivatives along other axes than this. */
bool kronecker_is_mixed(const Kronecker *term, int axis);

/* The term with the most derivatives along an axis, in the row or the column of a variable; a mixed
 * one only if there is no other. NULL if there is none. */
const Kronecker *kronecker_leader(KroneckerSum sum, int axis, size_t variable, bool in_row);

/* The chain times `columns` vectors, which lie side by side; or times ones, if `in` is NULL. With
 * `levelled`, each profile is replaced by its mean. NULL if memory is out. */
double *chain_apply(const Chain *chain, Arena *arena, bool levelled, size_t columns,
                    const double *in);

#endif
