/* An array as JSON, .npy, raw bytes or CSV. Every form holds the same doubles, in row-major order.
 */
#ifndef COURANT_API_ARRAY_STREAM_H
#define COURANT_API_ARRAY_STREAM_H

#include "api/array_view.h"
#include "api/chunks.h"
#include "api/stream.h"

typedef struct ArrayStream ArrayStream;

typedef struct {
    const char *suffix, *media_type;
    bool is_binary;
    void (*begin)(const ArrayStream *stream, JsonWriter *out);
    /* Items that start at stream->position, and lie in one row. */
    void (*put)(const ArrayStream *stream, const double *numbers, size_t items, JsonWriter *out);
    void (*end)(const ArrayStream *stream, JsonWriter *out);
} ArrayFormat;

enum { ARRAY_FORMAT_COUNT = 4 };
extern const ArrayFormat ARRAY_FORMATS[ARRAY_FORMAT_COUNT]; /* the default first */

/* The value of "data" alone, for use inside other JSON. */
extern const ArrayFormat ARRAY_FORMAT_DATA;

struct ArrayStream {
    Stream stream;
    const ArrayFormat *format;
    ArrayView view;
    ChunkReader *reader;
    bool begun;
    size_t item_count;
    size_t position; /* in items. JSON passes over a complex array twice, and counts on. */
};

ArrayStream array_stream(const ArrayView *view, const ArrayFormat *format, ChunkReader *reader);

/* Of a binary form that has not begun: its length in bytes; and a move to the last place before
 * `byte` at which it can start, which returns the distance left. */
size_t array_stream_length(const ArrayStream *stream);
size_t array_stream_seek(ArrayStream *stream, size_t byte);

#endif
