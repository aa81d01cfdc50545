/* The OpenAPI document. Which routes, kinds, fields and methods exist comes from the program's own
 * tables; what they mean comes from openapi.json. */
#ifndef COURANT_API_OPENAPI_H
#define COURANT_API_OPENAPI_H

#include "api/json_writer.h"

enum { OPERATION_MOST_OPTIONS = 3 };

typedef struct {
    const char *method, *path, *summary;
    const char *const *options; /* up to OPERATION_MOST_OPTIONS, or the first NULL */
} Operation;

void openapi_write(JsonWriter *json, const char *version, const Operation *operations,
                   size_t count);

#endif
