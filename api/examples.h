/* The specs of api/examples, built into the program. */
#ifndef COURANT_API_EXAMPLES_H
#define COURANT_API_EXAMPLES_H

#include "api/json_writer.h"

typedef struct {
    const char *name; /* of the file, less any .json */
    const unsigned char *text;
} EmbeddedFile;

/* Written by embed.sh. A NULL name ends the list. */
extern const EmbeddedFile EXAMPLE_FILES[];

/* The body of /v1/examples. */
void examples_write_list(JsonWriter *json);

#endif
