#include "api/chunks.h"

#include "api/array_view.h"

#include <string.h>

bool chunks_send(const Array *arrays, size_t array_count, ChunkSink *sink, void *context) {
    double chunk[CHUNK_NUMBERS];
    size_t filled = 0;
    for (const Array *array = arrays; array_count--; array++) {
        size_t total = array_number_count(array);
        for (size_t sent = 0, count = 0; sent < total; sent += count) {
            count = total - sent < CHUNK_NUMBERS - filled ? total - sent : CHUNK_NUMBERS - filled;
            memcpy(chunk + filled, array->data + sent, count * sizeof(double));
            filled = (filled + count) % CHUNK_NUMBERS;
            if (filled == 0 && !sink(context, chunk, CHUNK_NUMBERS))
                return false;
        }
    }
    return filled == 0 || sink(context, chunk, filled);
}

ChunkReader *chunk_reader_new(Arena *arena, ChunkSource *source, void *context) {
    ChunkReader *reader = ARENA_NEW(arena, ChunkReader, 1);
    if (reader) {
        reader->source = source;
        reader->context = context;
    }
    return reader;
}

bool chunk_reader_load(ChunkReader *reader, size_t index) {
    reader->loads++;
    reader->first = index - index % CHUNK_NUMBERS;
    reader->count = reader->source(reader->context, index / CHUNK_NUMBERS, reader->numbers);
    return index - reader->first < reader->count;
}
