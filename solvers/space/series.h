/* Between values at the nodes of a spectral space and the coefficients of its series. With s from 0
 * to 1 along the axis, u is the sum of each coefficient times
 *     fourier: exp(2 pi i n s)   sine: sin(n pi s)   cosine: cos(n pi s)   chebyshev: T_n(2s - 1).
 */
#ifndef COURANT_SPACE_SERIES_H
#define COURANT_SPACE_SERIES_H

#include "solvers/linalg/tensor.h"
#include "solvers/space/basis.h"

#include <complex.h>

/* Values or coefficients, row-major. */
typedef struct {
    Extents extents;
    double complex *data;
} Block;

/* A sine series has none for the two ends. */
static inline size_t series_modes(const Space *space, size_t points) {
    return space == &SPACE_SINE ? points - 2 : points;
}

static inline size_t series_points(const Space *space, size_t modes) {
    return space == &SPACE_SINE ? modes + 2 : modes;
}

/* The number n of the first of so many modes; the others follow by ones. */
long series_first_mode(const Space *space, size_t modes);

/* Those numbers. NULL if memory is out. */
double *series_list_modes(Arena *arena, const Space *space, size_t modes);

/* The first `modes` functions at s. */
void series_functions(const Space *space, size_t modes, double s, double complex *out);

/* Each replaces the block by a new one in the arena, and is false if memory is out. */

/* From the values at the nodes along one axis. */
bool series_analyse(Arena *arena, const Space *space, int axis, Block *block);

/* To the values at so many nodes, which must be enough for the modes. */
bool series_synthesise(Arena *arena, const Space *space, int axis, size_t points, Block *block);

/* To the values at any positions s. */
bool series_sum(Arena *arena, const Space *space, int axis, Places s, Block *block);

/* The block as an array's data: pairs, or else its real parts. It is spoiled. */
const double *block_release(Block block, bool is_complex);

#endif
