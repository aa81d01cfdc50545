/* The numbers of a data file, or of a table in a spec, before anything is made of them. */
#ifndef COURANT_API_DATASET_H
#define COURANT_API_DATASET_H

#include "api/archive.h"
#include "api/job_id.h"
#include "api/json_writer.h"
#include "solvers/base/array.h"

enum { DATASET_NAME_SIZE = 88, DATASET_MOST_COLUMNS = 1000 };

typedef struct {
    const char *name;
    size_t rank, shape[ARRAY_MAX_RANK];
    size_t size;           /* the product of the shape */
    const double *re, *im; /* finite and row-major; im is NULL for real values */
} Column;

typedef enum {
    DATASET_TABLE,  /* named columns */
    DATASET_ARRAY,  /* one column, with no name */
    DATASET_MATRIX, /* the columns "rows", "columns" (both from 0) and "values" */
    DATASET_MESH,   /* "nodes", "triangles", and then the edges of each named curve */
} DatasetKind;

typedef struct {
    DatasetKind kind;
    Column *columns;
    size_t count;
    size_t height, width; /* of a matrix */
    const double *lines;  /* where each row of a table stood in its file; NULL if it had no lines */
} Dataset;

/* One block of bytes, as an upload is stored. The id is the SHA-256 of all but the lines, so two
 * files that read alike share it. False if memory is out. */
bool dataset_pack(Arena *arena, const Dataset *dataset, Bytes *packed, JobId *id);

/* The dataset points into the bytes. */
bool dataset_unpack(Arena *arena, Bytes packed, Dataset *dataset, Fault *fault);

/* Adds to an open object what a client needs to see that its file was read aright. */
void dataset_describe(JsonWriter *json, const Dataset *dataset);

#endif
