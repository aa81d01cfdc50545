/* The wanted eigenvalues of a pencil, by shift and invert: all of them if it is small, and else
 * every one in a disc about the shift that holds the wanted ones. */
#ifndef COURANT_EIGEN_SEARCH_H
#define COURANT_EIGEN_SEARCH_H

#include "solvers/eigen/pencil.h"
#include "solvers/eigen/spectrum.h"

/* Where to look. For the rightmost or leftmost of a large pencil it must be known beforehand. */
typedef struct {
    double complex shift;
    double radius; /* 0 if it is unknown */
} Aim;

typedef struct {
    Wanted wanted;
    Aim aim;           /* is left as it would best serve a like pencil */
    size_t most_dense; /* eigenvalues, up to which all are computed */
    /* NULL if there is no grid. `ripple` is the linear part of the measure, and may be NULL. */
    double (*roughness)(const void *context, const double complex *vector, double complex *ripple);
    const void *context;
    const Monitor *monitor;
    double
        hidden; /* the distance from the shift of the nearest value that was taken for infinite */
    bool whole; /* set if all were computed */
    size_t factorisations;
} Search;

enum { SEARCH_ALWAYS_DENSE = 140 };

/* Sorted, and without the infinite eigenvalues. */
bool search_run(Search *search, Arena *arena, const Pencil *pencil, Spectrum *spectrum,
                Fault *fault);

/* Parts the smooth vectors of each repeated eigenvalue from the rough ones. False if memory is out.
 */
bool search_unblend(const Search *search, Spectrum sorted, size_t size, double complex shift);

#endif
