/* A matrix or a vector in a spec. An entry is a number, a formula that may hold i, or {"re", "im"}.
 */
#ifndef COURANT_API_SPEC_MATRIX_H
#define COURANT_API_SPEC_MATRIX_H

#include "api/data.h"
#include "solvers/linalg/matrix.h"

/* Each reads formulas in task->scope. */
bool spec_read_complex(const Task *task, Field field, double *re, double *im, Fault *fault);

/* A list, {"re", "im"} of lists, or an upload's id. It must have `size` entries, unless that is 0.
 */
bool spec_read_vector(const Task *task, Field field, size_t size, Column *vector, Fault *fault);

/* Rows, {"re", "im"} of rows, three diagonals, a circulant, a list of entries, or an upload's id.
 */
bool spec_read_matrix(const Task *task, Field field, Matrix *matrix, Fault *fault);

#endif
