/* A job's arrays, sampled as a picture needs them. */
#ifndef COURANT_API_PLOT_SAMPLE_H
#define COURANT_API_PLOT_SAMPLE_H

#include "api/array_view.h"
#include "api/chunks.h"

typedef struct {
    Arena *arena;
    ArrayDirectory directory;
    ChunkReader *reader;
    const cJSON *method, *output; /* the result's and the spec's, which tell a solver's own grid */
    bool is_broken;               /* some numbers could not be had */
    bool is_thinned;              /* some were left out */
} Sampler;

typedef enum { PART_REAL, PART_IMAGINARY, PART_MAGNITUDE } Part;

/* NULL if there is none. */
const ArrayView *sampler_find(const Sampler *sampler, const char *name);

/* The view with one axis held at an index, and dropped. */
ArrayView view_at(ArrayView view, size_t axis, size_t index);

ArrayView view_transposed(ArrayView view); /* of a matrix */

static inline size_t sample_count(size_t length, size_t most) {
    return length < most ? length : most;
}

/* How many samples an axis gets: at most `most`, evenly spread, with both ends among them; or,
 * where a spectral method's few nodes would draw as a polygon, more, from its own interpolant. */
size_t sampler_count(Sampler *sampler, const ArrayView *view, size_t axis, size_t most);

/* A vector or a matrix, so sampled. NULL on failure. */
double *sampler_read(Sampler *sampler, const ArrayView *view, Part part, size_t most);

/* The matching positions along one of its axes: that axis's own array, or else 0, 1, 2, ... */
double *sampler_positions(Sampler *sampler, const ArrayView *view, size_t axis, size_t most);

/* "t = 0.5" */
const char *sampler_describe(Sampler *sampler, const ArrayView *view, size_t axis, size_t index);

#endif
