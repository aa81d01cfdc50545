/* Where an array, or a slice of one, lies among its job's numbers. A job's directory lists its
 * arrays in the order of their numbers, as JSON: {"u": {"shape", "dtype", "axes"}, ...}. */
#ifndef COURANT_API_ARRAY_VIEW_H
#define COURANT_API_ARRAY_VIEW_H

#include "api/job.h"
#include "api/json_writer.h"

typedef struct {
    Array array;                               /* without data */
    ptrdiff_t offset, strides[ARRAY_MAX_RANK]; /* in doubles */
} ArrayView;

typedef struct {
    const ArrayView *views;
    size_t count;
} ArrayDirectory;

size_t array_item_count(const Array *array);
size_t array_item_width(const Array *array); /* 1 or 2 doubles */
size_t array_number_count(const Array *array);
const char *array_dtype(const Array *array);

/* "101,17" */
enum { SHAPE_TEXT_SIZE = 24 * ARRAY_MAX_RANK };
void array_shape_text(const Array *array, char text[SHAPE_TEXT_SIZE]);

/* The members "shape", "dtype" and "axes". */
void array_put_layout(JsonWriter *json, const Array *array);

const char *array_directory_write(Arena *arena, const Array *arrays, size_t count);

/* A NULL text is an empty directory. False if memory is out or the text is damaged. */
bool array_directory_read(Arena *arena, const char *text, ArrayDirectory *directory);

#endif
