/* What lu.c asks of each way of eliminating. */
#ifndef COURANT_LINALG_LU_FORM_H
#define COURANT_LINALG_LU_FORM_H

#include "solvers/linalg/lu.h"

typedef struct {
    const Sparse *pattern;
    size_t size;
    size_t parts;        /* doubles to a number: 1 or 2 */
    size_t lower, upper; /* diagonals below and above the main one */
} LuShape;

typedef struct {
    const char *name;
    void *(*create)(Arena *arena, const LuShape *shape); /* keeps `shape` */
    LuOutcome (*factor)(void *self, const double *values);
    void (*solve)(void *self, double *x);
} LuForm;

extern const LuForm LU_BAND, LU_WIDE_BAND, LU_DENSE, LU_SPARSE, LU_FRONTAL;

/* The operations that sparse elimination is likely to take. */
double lu_sparse_work(const Sparse *pattern);

/* Writes entry (i, j) to number i + j * stride of `columns`. */
void lu_scatter(const LuShape *shape, const double *values, size_t stride, double *columns);

#endif
