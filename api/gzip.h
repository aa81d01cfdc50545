/* A stream, compressed as it passes. */
#ifndef COURANT_API_GZIP_H
#define COURANT_API_GZIP_H

#include "api/stream.h"

/* Takes over `first`, the piece that `source` has already made, with the state that it left.
 * NULL if memory is out. */
Stream *gzip_stream(Arena *arena, Stream *source, JsonWriter *first, StreamState state);

#endif
