/* A job's arrays, read as thinly as a picture allows. */
#ifndef COURANT_API_PLOT_SAMPLE_H
#define COURANT_API_PLOT_SAMPLE_H

#include "api/array_view.h"
#include "api/chunks.h"

typedef struct {
    Arena *arena;
    ArrayDirectory directory;
    ChunkReader *reader;
    bool is_broken;  /* some numbers could not be had */
    bool is_thinned; /* some were left out */
} Sampler;

typedef enum { PART_REAL, PART_IMAGINARY, PART_MAGNITUDE } Part;

/* NULL if there is none. */
const ArrayView *sampler_find(const Sampler *sampler, const char *name);

/* The view with one axis held at an index, and dropped. */
ArrayView view_at(ArrayView view, size_t axis, size_t index);

static inline size_t sample_count(size_t length, size_t most) {
    return length < most ? length : most;
}

/* A vector or a matrix, with at most `most` evenly spread items along each axis, both ends among
 * them. NULL on failure. */
double *sampler_read(Sampler *sampler, const ArrayView *view, Part part, size_t most);

/* The matching positions along one of its axes: that axis's own array, or else 0, 1, 2, ... */
double *sampler_positions(Sampler *sampler, const ArrayView *view, size_t axis, size_t most);

/* "t = 0.5" */
const char *sampler_describe(Sampler *sampler, const ArrayView *view, size_t axis, size_t index);

#endif
