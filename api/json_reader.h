/* Bytes to a JSON tree, strictly: what could be read in two ways is refused as bad_json, with its
 * line and column. */
#ifndef COURANT_API_JSON_READER_H
#define COURANT_API_JSON_READER_H

#include "solvers/base/arena.h"
#include "solvers/base/fault.h"

#include <cjson/cJSON.h>

/* The bytes are UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. The arena owns the
 * tree, whose numbers are finite, whose strings are UTF-8, and whose objects repeat no key. */
const cJSON *json_read(Arena *arena, const char *bytes, size_t length, int deepest, Fault *fault);

/* The tree of a text that a JsonWriter made. NULL if memory is out. */
const cJSON *json_reread(Arena *arena, const char *text);

typedef struct {
    const cJSON *value; /* its key is value->string */
    size_t position;    /* in the object as written */
} JsonMember;

/* An object's members in order of their keys. The caller frees the list; NULL if memory is out. */
JsonMember *json_sort_members(const cJSON *object, size_t *count);

#endif
