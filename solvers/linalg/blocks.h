/* Block-diagonal matrices, laid out for fast products. Component c of block b is number
 * c * count + b of a vector, so that a loop over the blocks runs along memory. */
#ifndef COURANT_LINALG_BLOCKS_H
#define COURANT_LINALG_BLOCKS_H

#include "solvers/base/arena.h"

#include <complex.h>
#include <stdint.h>

typedef struct {
    size_t count, width;
    size_t parts;       /* doubles to a number of a vector: 1 or 2 */
    bool has_imaginary; /* the matrices are complex too */
    /* Equal blocks are of one kind, and stored once. With no `kind`, each is a kind of its own. */
    size_t kinds;
    const uint32_t *kind;    /* of each block */
    const uint32_t *example; /* a block of each kind; NULL if no two are equal */
} BlockShape;

/* For complex vectors an entry a + ib is stored as (a, a) and (-b, b): the factors of a number's
 * two parts, and of those parts exchanged. Blocks that are sorted into kinds store a and b once. */
typedef struct {
    double *real, *imaginary;
} Blocks;

typedef struct {
    double factor;
    const Blocks *matrix;
    const double *vector;
} BlockTerm;

/* The shape of the matrix whose entry (r, c) of block b is number (r * width + c) * count + b, and
 * of every function of it. The caller checks the arena. */
BlockShape blocks_shape(Arena *arena, size_t count, size_t width, size_t parts,
                        const double *entries);

/* What one matrix takes; SIZE_MAX if that overflows. */
size_t blocks_doubles(const BlockShape *shape);

/* All zero. The caller checks the arena. */
Blocks blocks_new(Arena *arena, const BlockShape *shape);

void blocks_set(const BlockShape *shape, Blocks *matrix, size_t kind, size_t row, size_t column,
                double complex value);

/* out = the sum of factor * matrix * vector, in one pass; `out` is none of the vectors. */
void blocks_apply(const BlockShape *shape, const BlockTerm *terms, size_t count, double *out);

#endif
