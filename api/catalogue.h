/* What this build offers, from the tables that the solvers run. */
#ifndef COURANT_API_CATALOGUE_H
#define COURANT_API_CATALOGUE_H

#include "api/json_writer.h"

/* The body of /v1/methods. */
void catalogue_write_methods(JsonWriter *json);

#endif
