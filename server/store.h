/* Jobs and their results, in the database. A Store is one connection, for one thread at a time.
 *
 * A key names one run of a job, and is never used again: when a job is run afresh under its old id,
 * a download of the old run breaks off rather than mix the two. Chunks are written before the
 * ending that lists them, so no reader meets half a result. */
#ifndef COURANT_SERVER_STORE_H
#define COURANT_SERVER_STORE_H

#include "api/envelope.h"
#include "api/submission.h"
#include "server/vault.h"

#include <stdint.h>

typedef struct Store Store;
typedef int64_t JobKey; /* from 1, in order of arrival */
typedef int64_t BlobKey;

typedef enum { STORE_OK, STORE_MISSING, STORE_FULL, STORE_BROKEN } StoreStatus;

typedef struct {
    JobKey key;
    const char *created; /* RFC 3339 */
    double timeout;
    JobRole role;
    Envelope envelope; /* id, name, spec and state */
} StoredJob;

/* The file must have been claimed. */
Store *store_open(Arena *arena, const char *path, Fault *fault);

/* What to tell a client of a failure. */
Trouble store_trouble(StoreStatus status, Fault *fault);

/* Reading. Texts go in the arena. */

StoreStatus store_find(Store *store, const char *id, bool with_spec, Arena *arena, StoredJob *job);

typedef struct {
    JobStatus status; /* JOB_STATUS_COUNT for any */
    JobKey before;
    int64_t limit; /* -1 for none */
} JobFilter;

/* Newest first, without specs and results. */
StoreStatus store_list(Store *store, JobFilter filter, Arena *arena, StoredJob **jobs,
                       size_t *count);

/* As a ChunkSource does. */
size_t store_read_chunk(Store *store, JobKey key, size_t chunk, double numbers[CHUNK_NUMBERS]);

StoreStatus store_read_blob(Store *store, Shelf shelf, const char *name, const Pipe *out);

/* Of the jobs that have ended, with their levels, in bytes. */
size_t store_size(Store *store);

/* Visits the ended jobs but the one last used, from the least recently used, while `visit` returns
 * true. */
typedef bool UsageVisitor(void *context, JobKey key, const char *id, size_t bytes);
void store_visit_least_used(Store *store, UsageVisitor *visit, void *context);

typedef struct {
    JobKey key;
    int64_t time; /* microseconds since 1970 */
} JobUse;

JobUse store_use_now(JobKey key);

/* Writing, between store_begin and store_finish, which commits if `status` is STORE_OK and
 * otherwise rolls back. */

StoreStatus store_begin(Store *store);
StoreStatus store_finish(Store *store, StoreStatus status);

/* Queues a job, in place of any earlier run. */
StoreStatus store_insert(Store *store, const Submission *submission, JobKey *key);
StoreStatus store_put_chunk(Store *store, JobKey key, size_t chunk, const double *numbers,
                            size_t count);

/* Fails with STORE_MISSING unless the job's first `chunks` chunks are there. Drops any others. */
StoreStatus store_update(Store *store, JobKey key, const JobState *state, size_t chunks);

StoreStatus store_put_use(Store *store, JobUse use);

/* The levels that the job kept go with it. */
StoreStatus store_remove(Store *store, JobKey key);

/* A blob is opened, filled, and then named, in place of any other of that name; or abandoned. */
StoreStatus store_open_blob(Store *store, const Blob *blob, BlobKey *key);
StoreStatus store_put_piece(Store *store, BlobKey key, size_t offset, Bytes piece);
StoreStatus store_name_blob(Store *store, const Blob *blob, BlobKey key);
StoreStatus store_abandon_blob(Store *store, BlobKey key);
StoreStatus store_remove_blob(Store *store, Shelf shelf, const char *name);

#endif
