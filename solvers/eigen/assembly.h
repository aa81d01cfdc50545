/* The terms of an eigenproblem as matrices on one grid, and the search for its eigenvalues there.
 */
#ifndef COURANT_EIGEN_ASSEMBLY_H
#define COURANT_EIGEN_ASSEMBLY_H

#include "solvers/eigen/search.h"
#include "solvers/eigen/terms.h"
#include "solvers/space/box.h"

typedef struct {
    const EigenTerms *terms;
    const Grid *grids;
    Box *box;
    const Sparse **matrices;  /* of each term */
    bool cut_off[SIDE_COUNT]; /* the last piece at this end stands in for infinity */
} Assembly;

/* `problem` is terms->selecting, perhaps with another axis for an endless one, or NULL if memory
 * ran out. With no grids it must have no axes. The box is made in `arena`, and the matrices in
 * `scratch`. */
bool assembly_init(Assembly *assembly, Arena *arena, Arena *scratch, const EigenTerms *terms,
                   const Problem *problem, const Grid *grids, Fault *fault);

/* Adds irregular noise to the entries of the first matrix, relative to each row. */
void assembly_disturb(const Assembly *assembly, double noise);

/* For one Floquet exponent, or 0. */
bool assembly_search(const Assembly *assembly, Arena *arena, double exponent, Search *search,
                     Spectrum *spectrum, Fault *fault);

/* Search.roughness, for an Assembly. */
double assembly_roughness(const void *context, const double complex *vector,
                          double complex *ripple);

/* The same along one axis. */
double box_roughness(const Box *box, size_t variables, int axis, const double complex *vector);

#endif
