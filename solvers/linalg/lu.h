/* LU factors of a square matrix, real or complex, whose values change while its pattern stays. The
 * pattern decides once between band, dense and sparse elimination. A complex number takes two
 * neighbouring doubles. */
#ifndef COURANT_LINALG_LU_H
#define COURANT_LINALG_LU_H

#include "solvers/linalg/sparse.h"

typedef struct Lu Lu;

typedef enum { LU_DONE, LU_SINGULAR, LU_NO_MEMORY } LuOutcome;

/* The pattern must outlive the result; its values are not read. NULL if memory is out. */
Lu *lu_new(Arena *arena, const Sparse *pattern, bool is_complex);

/* The same, but by elimination within the band, or by sparse elimination, whatever the pattern. */
Lu *lu_new_banded(Arena *arena, const Sparse *pattern, bool is_complex);
Lu *lu_new_sparse(Arena *arena, const Sparse *pattern, bool is_complex);

/* Roughly the arithmetic operations that factoring a real matrix would take. */
double lu_work(const Sparse *pattern);

/* "band", "dense" or "sparse" */
const char *lu_form_name(const Lu *lu);

/* `values` are in the pattern's order. Rows are equilibrated first. A matrix with an entry that is
 * not finite counts as singular. */
LuOutcome lu_factor(Lu *lu, const double *values);

/* x = A^-1 x */
void lu_solve(Lu *lu, double *x);

/* Whether the factored matrix is singular but for rounding, whatever the units of its rows and
 * columns. `scratch` has room for one right side. */
bool lu_is_nearly_singular(Lu *lu, double *scratch);

#endif
