/* A data file, recognised by its content and read as people save it. What could be read in two
 * ways is refused, with its line. */
#ifndef COURANT_API_FILE_H
#define COURANT_API_FILE_H

#include "api/dataset.h"

/* What the sender says of a file. */
typedef struct {
    const char *columns; /* their names, between commas, in place of any header; or NULL */
    char decimal;        /* the decimal mark, or 0 to find it */
} FileOptions;

typedef struct {
    Dataset dataset;
    const char *format;
    const char *encoding, *delimiter; /* NULL where they do not apply */
    char decimal;
    const char **ignored; /* columns with no name, or no numbers */
    size_t ignored_count;
    size_t most_numbers;
} DataFile;

bool file_check_size(size_t length, size_t largest, Fault *fault);

/* Takes time and memory in proportion to the length. */
bool file_read_data(Arena *arena, Bytes bytes, FileOptions options, DataFile *file, Fault *fault);

/* Adds what was read to an open object. */
void file_describe(JsonWriter *json, const DataFile *file);

/* For a reader, before it makes room for them. */
bool file_check_count(const DataFile *file, size_t numbers, Fault *fault);

/* One reader for each format. A text is UTF-8, and each of its lines ends with \n alone. */
bool file_read_npy(Arena *arena, Bytes bytes, DataFile *file, Fault *fault);
bool file_read_market(Arena *arena, const char *text, DataFile *file, Fault *fault);
bool file_read_gmsh(Arena *arena, const char *text, DataFile *file, Fault *fault);
bool file_read_csv(Arena *arena, const char *text, char decimal, DataFile *file, Fault *fault);

#endif
