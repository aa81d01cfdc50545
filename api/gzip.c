#include "api/gzip.h"

#include <stdlib.h>
#include <zlib.h>

enum { GZIP_WINDOW = 16 + MAX_WBITS, MEMORY_LEVEL = 8 };

typedef struct {
    Stream stream;
    Stream *source;
    StreamState state; /* the source's */
    JsonWriter plain;
    z_stream zlib;
} GzipStream;

static StreamState next_piece(Stream *stream, JsonWriter *out) {
    GzipStream *self = (GzipStream *)stream;
    if (self->plain.length == 0 && self->state == STREAM_MORE)
        self->state = self->source->next(self->source, &self->plain);
    if (self->state == STREAM_BROKEN)
        return STREAM_BROKEN;
    self->zlib.next_in = (Bytef *)self->plain.text;
    self->zlib.avail_in = (uInt)self->plain.length;
    do {
        Bytef packed[1 << 14];
        self->zlib.next_out = packed;
        self->zlib.avail_out = sizeof packed;
        deflate(&self->zlib, self->state == STREAM_END ? Z_FINISH : Z_SYNC_FLUSH);
        json_append(out, (const char *)packed, sizeof packed - self->zlib.avail_out);
    } while (self->zlib.avail_out == 0);
    self->plain.length = 0;
    return out->failed ? STREAM_BROKEN : self->state;
}

static void release(void *context) {
    GzipStream *self = context;
    deflateEnd(&self->zlib);
    free(self->plain.text);
}

/* A body of several pieces is nearly all digits, in which a search for repeats finds little. */
Stream *gzip_stream(Arena *arena, Stream *source, JsonWriter *first, StreamState state) {
    GzipStream *self = ARENA_NEW(arena, GzipStream, 1);
    if (!self || deflateInit2(&self->zlib, Z_BEST_SPEED, Z_DEFLATED, GZIP_WINDOW, MEMORY_LEVEL,
                              state == STREAM_END ? Z_DEFAULT_STRATEGY : Z_HUFFMAN_ONLY) != Z_OK)
        return NULL;
    self->stream.next = next_piece;
    self->source = source;
    self->state = state;
    self->plain = *first;
    *first = (JsonWriter){0};
    return arena_defer(arena, release, self) ? &self->stream : NULL;
}
