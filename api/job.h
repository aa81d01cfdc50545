/* A spec, checked and run. This is all that the server knows of the numerics. */
#ifndef COURANT_API_JOB_H
#define COURANT_API_JOB_H

#include "api/archive.h"
#include "api/limits.h"
#include "solvers/base/arena.h"
#include "solvers/base/array.h"
#include "solvers/base/fault.h"
#include "solvers/base/monitor.h"

#include <cjson/cJSON.h>

/* Part of every job's id. Raise it with any change that can alter a result. */
enum { NUMERICS_VERSION = 1 };

typedef struct {
    Arena arena;         /* owns all the rest, but for names, which may lie in the spec */
    Fault error;         /* FAULT_NONE if the job is done */
    const char *result;  /* a JSON object, lacking only "arrays"; NULL if nothing was reached */
    const char *verdict; /* a JSON object; NULL if nothing was expected */
    bool passed;         /* done, and no expectation failed */
    bool cut_short;      /* time or memory shaped the outcome, so it is not to be cached */
    const Array *arrays;
    size_t array_count;
} Outcome;

/* The spec's `timeout` in seconds, or the default. Cheap, and independent of job_validate. */
bool job_read_timeout(const cJSON *spec, const Limits *limits, double *seconds, Fault *fault);

/* Finds every reason for a refusal, in bounded time, without solving. Safe on any thread. Here
 * and below, the archive may be NULL. */
bool job_validate(const cJSON *spec, const Limits *limits, const Archive *archive, Fault *fault);

/* Runs a valid spec that is no sweep. At the monitor's deadline it stops by itself, and keeps the
 * output reached. One job at a time in a process. The caller releases outcome->arena. */
void job_run(const cJSON *spec, const Limits *limits, const Archive *archive,
             const Monitor *monitor, Outcome *outcome);

#endif
