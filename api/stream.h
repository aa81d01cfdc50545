/* A body that is made piece by piece, each in bounded time and memory. */
#ifndef COURANT_API_STREAM_H
#define COURANT_API_STREAM_H

#include "api/json_writer.h"

enum { STREAM_PIECE_BYTES = 128 * 1024 }; /* roughly */

typedef enum { STREAM_MORE, STREAM_END, STREAM_BROKEN } StreamState;

typedef struct Stream Stream;

/* The first member of each kind of stream. */
struct Stream {
    /* Appends at least a byte, unless the stream ends. Between calls the caller may empty `out`
     * by setting its length to 0. */
    StreamState (*next)(Stream *stream, JsonWriter *out);
};

#endif
