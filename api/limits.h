/* What one spec may ask for. */
#ifndef COURANT_API_LIMITS_H
#define COURANT_API_LIMITS_H

#include <stddef.h>

typedef struct {
    size_t spec_bytes, upload_bytes;
    int json_depth;
    size_t formula_bytes;
    int formula_depth;
    double longest_timeout; /* seconds */
    int sweep_jobs;
    size_t job_memory; /* bytes */
} Limits;

#define LIMITS_DEFAULT                                                                             \
    ((Limits){.spec_bytes = (size_t)16 << 20,                                                      \
              .upload_bytes = (size_t)256 << 20,                                                   \
              .json_depth = 64,                                                                    \
              .formula_bytes = (size_t)64 << 10,                                                   \
              .formula_depth = 200,                                                                \
              .longest_timeout = 3600,                                                             \
              .sweep_jobs = 10000,                                                                 \
              .job_memory = (size_t)4 << 30})

#endif
