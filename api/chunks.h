/* The numbers of all a job's arrays, end to end, travel and are stored in chunks of one size, so
 * that only the worker ever holds a whole array. */
#ifndef COURANT_API_CHUNKS_H
#define COURANT_API_CHUNKS_H

#include "api/job.h"

enum { CHUNK_NUMBERS = 32768, CHUNK_BYTES = CHUNK_NUMBERS * sizeof(double) };

/* Takes the next chunk; only the last may be short. False stops the sender. */
typedef bool ChunkSink(void *context, const double *numbers, size_t count);

bool chunks_send(const Array *arrays, size_t array_count, ChunkSink *sink, void *context);

/* Fills `numbers` with one chunk and returns their count; 0 if it cannot be had. */
typedef size_t ChunkSource(void *context, size_t chunk, double numbers[CHUNK_NUMBERS]);

/* Random access, through the one chunk last loaded. */
typedef struct {
    ChunkSource *source;
    void *context;
    size_t loads;        /* so far */
    size_t first, count; /* which numbers are at hand */
    double numbers[CHUNK_NUMBERS];
} ChunkReader;

ChunkReader *chunk_reader_new(Arena *arena, ChunkSource *source, void *context);
bool chunk_reader_load(ChunkReader *reader, size_t index);

static inline bool chunk_reader_get(ChunkReader *reader, size_t index, double *number) {
    if (index - reader->first >= reader->count && !chunk_reader_load(reader, index))
        return false;
    *number = reader->numbers[index - reader->first];
    return true;
}

#endif
