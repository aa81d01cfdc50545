/* Gaussian elimination of a dense matrix, real or complex, under each pivoting rule: P A Q = L U.
 */
#ifndef COURANT_LINALG_ELIMINATION_H
#define COURANT_LINALG_ELIMINATION_H

#include "solvers/base/fault.h"
#include "solvers/base/monitor.h"
#include "solvers/linalg/sparse.h"

typedef enum {
    PIVOTING_PARTIAL,  /* the largest in the column */
    PIVOTING_SCALED,   /* the same, each over the largest entry that its row began with */
    PIVOTING_COMPLETE, /* the largest that is left */
    PIVOTING_NONE,
    PIVOTING_COUNT
} Pivoting;

extern const char *const PIVOTING_NAMES[PIVOTING_COUNT + 1]; /* ends with NULL */

typedef struct {
    size_t size, parts;
    double *factors;      /* by columns: U, and below it L without its diagonal of ones */
    size_t *row, *column; /* entry (i, j) of L U is entry (row[i], column[j]) of A */
    double *scratch;
} Elimination;

/* NULL at a pivot of zero, or if memory or time is out. */
Elimination *elimination_new(Arena *arena, const Sparse *a, Pivoting pivoting,
                             const Monitor *monitor, Fault *fault);

void elimination_solve(const Elimination *elimination, const double *b, double *x);

#endif
