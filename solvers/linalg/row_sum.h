/* One sparse row, summed from entries that come in any order and may repeat. An entry that sums to
 * zero keeps its place, so that a matrix built twice has the same pattern. */
#ifndef COURANT_LINALG_ROW_SUM_H
#define COURANT_LINALG_ROW_SUM_H

#include "solvers/linalg/sparse.h"

typedef struct {
    double *value; /* by column */
    bool *present;
    int *column; /* those present, in order of arrival */
    int count, columns;
} RowSum;

bool row_sum_init(RowSum *sum, Arena *arena, size_t columns);

static inline void row_sum_add(RowSum *sum, int column, double value) {
    if (!sum->present[column]) {
        sum->present[column] = true;
        sum->column[sum->count++] = column;
    }
    sum->value[column] += value;
}

/* Adds a multiple of a row of a, shifted right by `offset` columns. */
void row_sum_add_row(RowSum *sum, const Sparse *a, int row, double factor, int offset);

void row_sum_clear(RowSum *sum);

/* Writes the sum as a row of a, whose earlier rows are written and which has room, and clears it.
 */
void row_sum_store(RowSum *sum, Sparse *a, int row);

#endif
