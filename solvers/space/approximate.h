/* Approximate inverses of the matrix of a Tangent on a box. A complex vector is its real part and
 * then its imaginary part. */
#ifndef COURANT_SPACE_APPROXIMATE_H
#define COURANT_SPACE_APPROXIMATE_H

#include "solvers/space/nodal.h"
#include "solvers/time/tangent.h"

/* The rows of some kinds, and the columns of their entries. In the other entries, vectors are 0. */
typedef struct {
    Arena *arena;
    Nodal *nodal;
    const System *system;
    unsigned kinds;
} BoxMatrix;

typedef struct Approximation Approximation;

struct Approximation {
    TangentOutcome (*take)(Approximation *self, double t, const double *state);
    TangentOutcome (*factor)(Approximation *self, double complex gamma, bool wary);
    /* x is near A^-1 b, and b may be spoiled. A uniform source of a floating unknown gives 0. */
    void (*solve)(Approximation *self, bool is_complex, double *b, double *x);
    /* Optional: `solve` then takes b to be 0 in the rules, and its x meets them. This changes the
     * boundary values of a real x until the rules equal b there; a NULL b is 0. */
    void (*meet_rules)(Approximation *self, const double *b, double *x);
    const char *method;   /* what to call it where it is exact */
    bool names_iteration; /* and also where it is not */
    bool is_exact;        /* by construction */
};

/* Each has been taken at the state. NULL if it does not apply or would cost too much, or if memory
 * is out, which the arena shows. */
typedef Approximation *ApproximationNew(const BoxMatrix *matrix, double t, const double *state);

/* The nearest separable operator. */
ApproximationNew approximation_separable;

/* Second-order differences on the same nodes: factored if that is cheap, or else by multigrid. */
ApproximationNew approximation_low_order;

/* The same by multigrid, given the nodal system of those differences. */
Approximation *approximation_multigrid(const BoxMatrix *matrix, const System *low_order, double t,
                                       const double *state);

/* The matrix itself, formed and factored. */
ApproximationNew approximation_direct;

/* Whether approximation_low_order is multigrid, and on differences of one variable. */
bool approximation_has_multigrid(const BoxMatrix *matrix);

/* Whether approximation_low_order is the matrix itself, factored. */
bool approximation_low_order_is_exact(const BoxMatrix *matrix);

#endif
