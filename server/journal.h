/* What the server has done: a JSON line on standard error for each request and each job, and the
 * counts behind /metrics. It belongs to the event loop. A zeroed Journal is ready. */
#ifndef COURANT_SERVER_JOURNAL_H
#define COURANT_SERVER_JOURNAL_H

#include "api/envelope.h"

enum { HISTOGRAM_BUCKETS = 14, HTTP_STATUS_END = 600 };

extern const double HISTOGRAM_BOUNDS[HISTOGRAM_BUCKETS]; /* seconds; the last is infinite */

typedef struct {
    size_t counts[HISTOGRAM_BUCKETS]; /* of the values up to each bound */
    double sum;
} Histogram;

typedef struct {
    size_t requests[HTTP_STATUS_END], jobs[JOB_STATUS_COUNT];
    size_t cache_hits, cache_misses, crashes, lines_dropped;
    Histogram request_seconds, job_seconds, wait_seconds;
} Journal;

typedef struct {
    const char *client, *method, *path;
    const char *job; /* the id that it concerned, or "" */
    unsigned status; /* 0 if there was no reply */
    bool is_complete;
    double seconds;
} RequestEntry;

void journal_add_request(Journal *journal, const RequestEntry *entry);

/* For a job that has ended, after `waited` seconds in the queue. The name may be NULL. */
void journal_add_job(Journal *journal, const char *id, const char *name, const JobState *state,
                     double waited);

#endif
