/* Named values on a full grid of named positions. */
#ifndef COURANT_BASE_TABLE_H
#define COURANT_BASE_TABLE_H

#include <stddef.h>

enum { TABLE_MAX_RANK = 4 };

typedef struct {
    const char *name;
    const double *at; /* strictly ascending */
    size_t count;
} TableAxis;

typedef struct {
    const char *name;
    const double *re, *im; /* finite, and row-major over the axes; im is NULL for real values */
} TableColumn;

typedef struct {
    size_t rank;
    TableAxis axes[TABLE_MAX_RANK]; /* t first, then alphabetically, as in every array */
    size_t size;                    /* the product of their counts */
    const TableColumn *columns;     /* alphabetically; there is at least one */
    size_t column_count;
} Table;

/* The last position that is not above x; the first if all are. */
static inline size_t table_locate(const TableAxis *axis, double x) {
    size_t low = 0;
    for (size_t span = axis->count; span > 1; span -= span / 2)
        low += axis->at[low + span / 2] <= x ? span / 2 : 0;
    return low;
}

#endif
