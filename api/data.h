/* The data of a spec: written in place, or named by an upload's id. All that is read lives in the
 * spec's arena. */
#ifndef COURANT_API_DATA_H
#define COURANT_API_DATA_H

#include "api/dataset.h"
#include "api/kind.h"
#include "solvers/base/table.h"

/* The upload that a string names. */
bool data_fetch(const Task *task, Field id, Dataset *dataset, Fault *fault);

/* Named columns as they were given, in alphabetical order: neither sorted nor gridded. */
bool data_read_columns(const Task *task, Field field, Dataset *columns, Fault *fault);

/* Sorts the rows, and lays them on the grid of those columns that are named in `positions`, which
 * ends with NULL. Repeated positions and holes are refused, at `field`. */
bool data_arrange(Field field, const Dataset *columns, const char *const *positions, Table *table,
                  Fault *fault);

/* Both, with the coordinates of the spec's domain for positions; without one, x, y, z and t. */
bool data_read_table(const Task *task, Field field, Table *table, Fault *fault);

/* Nested lists, {"re", "im"} of those, or an upload that holds one array or one column. */
bool data_read_array(const Task *task, Field field, Column *array, Fault *fault);

/* Entries at one place add up. */
typedef struct {
    size_t height, width, count;
    const size_t *rows, *columns; /* from 0 */
    const double *re, *im;        /* im is NULL for a real matrix */
} DataMatrix;

/* An upload: Matrix Market, with any symmetry written out, or an array of two axes, less its
 * zeros. */
bool data_read_matrix(const Task *task, Field id, DataMatrix *matrix, Fault *fault);

/* The names that data_read_table takes for positions. NULL if memory is out. */
const char *const *data_coordinates(Field spec);

#endif
