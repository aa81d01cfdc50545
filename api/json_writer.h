/* JSON text, written in order. Commas place themselves. Doubles read back bit for bit; NaN and the
 * infinities are null; bytes that are not UTF-8 become U+FFFD. A zeroed writer is ready. */
#ifndef COURANT_API_JSON_WRITER_H
#define COURANT_API_JSON_WRITER_H

#include "solvers/base/arena.h"

#include <cjson/cJSON.h>

typedef struct {
    char *text; /* from malloc, and terminated */
    size_t length, capacity;
    bool failed; /* memory ran out; later calls do nothing */
    bool needs_comma;
} JsonWriter;

/* `key` names the member inside an object, and is NULL elsewhere. */
void json_object_begin(JsonWriter *json, const char *key);
void json_object_end(JsonWriter *json);
void json_list_begin(JsonWriter *json, const char *key);
void json_list_end(JsonWriter *json);
void json_put_number(JsonWriter *json, const char *key, double value);
void json_put_count(JsonWriter *json, const char *key, size_t value);
void json_put_string(JsonWriter *json, const char *key, const char *value);
void json_put_bool(JsonWriter *json, const char *key, bool value);
void json_put_null(JsonWriter *json, const char *key);
void json_put_raw(JsonWriter *json, const char *key, const char *valid_json);
void json_put_tree(JsonWriter *json, const char *key, const cJSON *value);

/* Copies the members of another object into the open one. */
void json_put_members(JsonWriter *json, const char *valid_object);

/* Adds bytes as they are, with no comma. */
void json_append(JsonWriter *json, const char *bytes, size_t length);

/* Hands the text to an arena and empties the writer. NULL, with arena->failed set, on failure. */
const char *json_finish(JsonWriter *json, Arena *arena);

#endif
