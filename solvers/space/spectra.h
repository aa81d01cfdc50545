/* Spectra on a box that is periodic all round, and the way between them and the grid of products. A
 * spectrum is the pairs of a real transform, scaled so that u = sum of coefficient * wave. */
#ifndef COURANT_SPACE_SPECTRA_H
#define COURANT_SPACE_SPECTRA_H

#include "solvers/space/box.h"
#include "solvers/space/fft.h"

#include <complex.h>

typedef struct {
    Box *box;
    Extents modes;     /* with the halved axis moved to the last place */
    size_t length;     /* real numbers in one spectrum */
    Fft plain, padded; /* one and the same, unless a rule is 3/2 */
    Extents padded_modes;
    Lattice products;
} Spectra;

bool spectra_init(Spectra *spectra, Box *box);

/* The symbol of a derivative at one mode. */
double complex spectra_symbol(const Spectra *spectra, const uint8_t order[AXIS_COUNT], size_t mode);

void spectra_from_nodes(const Spectra *spectra, const double *values, double *spectrum);
void spectra_to_nodes(const Spectra *spectra, const double *spectrum, double *values);

/* A derivative and dealiasing, on the way to the grid of products or from it. */
typedef struct {
    double *factor[TENSOR_AXES]; /* along the last axis, one for each real number */
    bool odd;                    /* the factors are to be taken times i */
    double *values;              /* on the grid */
} Channel;

/* Failure shows in the box's arena. One that `borrows` shares its values with the transforms to and
 * from the nodes, and with any other that does. */
Channel channel_new(const Spectra *spectra, const uint8_t order[AXIS_COUNT], bool from_grid,
                    bool borrows);

void channel_to_grid(const Spectra *spectra, const Channel *channel, const double *spectrum);

/* Sets the spectrum, or adds to it. */
void channel_from_grid(const Spectra *spectra, const Channel *channel, bool add, double *spectrum);

#endif
