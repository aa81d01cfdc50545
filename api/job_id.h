/* A job's id: the SHA-256 of its canonical spec and of the numerics' version. The order of keys,
 * the spelling of numbers and formulas, and `timeout` do not count. */
#ifndef COURANT_API_JOB_ID_H
#define COURANT_API_JOB_ID_H

#include <cjson/cJSON.h>
#include <stdbool.h>

typedef struct {
    char hex[65];
} JobId;

/* False if memory is out. */
bool job_id_of(const cJSON *spec, JobId *id);

#endif
