/* Specs made from other specs. New nodes live in the arena and share what lies below them with the
 * originals, so they are never given to cJSON_Delete. Failure shows in arena->failed. */
#ifndef COURANT_API_JSON_EDIT_H
#define COURANT_API_JSON_EDIT_H

#include "solvers/base/arena.h"

#include <cjson/cJSON.h>

/* The object with one member set, or removed if `value` is NULL. A NULL object is empty. */
const cJSON *json_with(Arena *arena, const cJSON *object, const char *key, const cJSON *value);

/* `keys` ends with NULL. */
const cJSON *json_without(Arena *arena, const cJSON *object, const char *const *keys);

const cJSON *json_number(Arena *arena, double number);
const cJSON *json_string(Arena *arena, const char *text);
const cJSON *json_numbers(Arena *arena, const double *numbers, size_t count);

#endif
