/* A named array of results. */
#ifndef COURANT_BASE_ARRAY_H
#define COURANT_BASE_ARRAY_H

#include <stdbool.h>
#include <stddef.h>

enum { ARRAY_MAX_RANK = 4 };

typedef struct {
    const char *name;
    bool is_complex; /* each number is then a pair: real part, imaginary part */
    size_t rank;
    size_t shape[ARRAY_MAX_RANK];
    const char *axes[ARRAY_MAX_RANK];
    const double *data; /* row-major */
} Array;

#endif
