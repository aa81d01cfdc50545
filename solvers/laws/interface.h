/* Values and fluxes at the faces between cells. Entry i of a face array stands between cell i and
 * cell i + stride, so one loop over a flat array serves any axis. */
#ifndef COURANT_LAWS_INTERFACE_H
#define COURANT_LAWS_INTERFACE_H

#include <stddef.h>

/* The entries from `first` up to `end`. */
typedef struct {
    size_t first, end, stride;
} Reach;

/* A variable and its flux. */
typedef struct {
    const double *u, *f;
} Carried;

/* The greater of the two cells' speeds; NaN if either is. */
void interface_speeds(Reach faces, const double *speed, double *alpha);

/* The flux of order 5: Jiang and Shu's weights on (f + alpha u)/2 from behind and on
 * (f - alpha u)/2 from ahead. `faint` is the square of the relative change that counts as smooth.
 */
void interface_weno(Reach faces, Carried cells, const double *alpha, double faint, double *flux);

/* The ends of the limited line through each cell. */
void interface_lines(Reach cells, const double *u, double *west, double *east);

/* Harten, Lax and van Leer's flux, given speeds with slowest <= 0 <= fastest. */
void interface_hll(Reach faces, Carried behind, Carried ahead, const double *slowest,
                   const double *fastest, double *flux);

/* Those speeds, from the slowest and the fastest wave at the east and west end of each cell. */
void interface_fan(Reach faces, const double *const east[2], const double *const west[2],
                   double *slowest, double *fastest);

/* rate -= factor * (the flux ahead less that behind) / h, for the cells between the faces. A NULL
 * factor is 1. */
void interface_balance(Reach faces, const double *factor, const double *flux, double h,
                       double *rate);

#endif
