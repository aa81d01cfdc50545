#include "server/store.h"

#include "api/json_reader.h"
#include "server/query.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

Trouble store_trouble(StoreStatus status, Fault *fault) {
    if (status != STORE_FULL) {
        fault_set(fault, FAULT_INTERNAL, "the database failed; the server's log says why");
        return TROUBLE_INTERNAL;
    }
    fault_set(fault, FAULT_INTERNAL, "the server's disk is full");
    fault_hint(fault, "delete jobs that are no longer needed, or ask for less output");
    return TROUBLE_STORAGE_FULL;
}

typedef struct {
    sqlite3_stmt *statement;
    Arena *arena;
} Row;

/* NULL also beyond the last column. */
static const char *column_text(Row row, int column) {
    if (column >= sqlite3_column_count(row.statement))
        return NULL;
    const unsigned char *text = sqlite3_column_text(row.statement, column);
    size_t length = (size_t)sqlite3_column_bytes(row.statement, column);
    return text ? arena_copy(row.arena, text, length + 1, 1) : NULL;
}

static bool read_job(Row row, StoredJob *job) {
    const char *id = column_text(row, 1);
    const char *status = column_text(row, 2);
    if (!id || !status)
        return false;
    *job = (StoredJob){
        .key = sqlite3_column_int64(row.statement, 0),
        .created = column_text(row, 3),
        .timeout = sqlite3_column_double(row.statement, 4),
        .role = (JobRole)sqlite3_column_int(row.statement, 9),
        .envelope.state = {.status = job_status_named(status),
                           .seconds = sqlite3_column_double(row.statement, 5),
                           .passed = sqlite3_column_int(row.statement, 6),
                           .reusable = sqlite3_column_int(row.statement, 7),
                           .error = column_text(row, 10),
                           .verdict = column_text(row, 11),
                           .arrays = column_text(row, 12),
                           .result = column_text(row, 13)},
        .envelope.name = column_text(row, 8),
        .envelope.spec = column_text(row, 14),
    };
    (void)snprintf(job->envelope.id.hex, sizeof job->envelope.id.hex, "%s", id);
    return !row.arena->failed && job->envelope.state.status < JOB_STATUS_COUNT;
}

StoreStatus store_find(Store *store, const char *id, bool with_spec, Arena *arena, StoredJob *job) {
    int result = query_start(store, FIND, id, (int64_t)with_spec);
    if (result == SQLITE_ROW && !read_job((Row){store->statements[FIND], arena}, job))
        result = SQLITE_CORRUPT;
    return query_stop(store, FIND, result, SQLITE_ROW);
}

StoreStatus store_list(Store *store, JobFilter filter, Arena *arena, StoredJob **jobs,
                       size_t *count) {
    Query query = filter.status == JOB_STATUS_COUNT ? LIST : LIST_BY_STATUS;
    int result = query == LIST ? query_start(store, query, filter.before, filter.limit)
                               : query_start(store, query, job_status_name(filter.status),
                                             filter.before, filter.limit);
    Row row = {store->statements[query], arena};
    *jobs = NULL;
    for (*count = 0; result == SQLITE_ROW; ++*count) {
        *jobs = arena_extend(arena, *jobs, *count, sizeof **jobs);
        result =
            *jobs && read_job(row, *jobs + *count) ? sqlite3_step(row.statement) : SQLITE_CORRUPT;
    }
    return query_stop(store, query, result, SQLITE_DONE);
}

size_t store_read_chunk(Store *store, JobKey key, size_t chunk, double numbers[CHUNK_NUMBERS]) {
    sqlite3_stmt *statement = store->statements[READ_CHUNK];
    int result = query_start(store, READ_CHUNK, key, (int64_t)chunk);
    const void *blob = result == SQLITE_ROW ? sqlite3_column_blob(statement, 0) : NULL;
    size_t bytes = blob ? (size_t)sqlite3_column_bytes(statement, 0) : 0;
    bool is_whole = blob && bytes <= CHUNK_BYTES;
    if (is_whole)
        memcpy(numbers, blob, bytes);
    query_stop(store, READ_CHUNK, result, SQLITE_ROW);
    return is_whole ? bytes / sizeof(double) : 0;
}

StoreStatus store_begin(Store *store) {
    return RUN(store, BEGIN, NULL);
}

StoreStatus store_finish(Store *store, StoreStatus status) {
    if (status == STORE_OK)
        status = RUN(store, COMMIT, NULL);
    if (!sqlite3_get_autocommit(store->database))
        RUN(store, ROLLBACK, NULL);
    return status;
}

StoreStatus store_insert(Store *store, const Submission *submission, JobKey *key) {
    const char *id = submission->id.hex;
    StoreStatus status = RUN(store, REMOVE_ID, id);
    if (status == STORE_OK)
        status = RUN(store, INSERT, id, submission->timeout, submission->name, submission->spec,
                     (int64_t)submission->role);
    *key = sqlite3_last_insert_rowid(store->database);
    return status;
}

StoreStatus store_put_chunk(Store *store, JobKey key, size_t chunk, const double *numbers,
                            size_t count) {
    return RUN(store, PUT_CHUNK, key, (int64_t)chunk, (const void *)numbers,
               count * sizeof(double));
}

/* NaN, which SQLite stores as NULL, if there is no such number. */
static double number_of(const cJSON *object, const char *key) {
    return cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(object, key));
}

static StoreStatus put_convergence(Store *store, JobKey key, const char *result) {
    Arena scratch = {0};
    const cJSON *accuracy =
        cJSON_GetObjectItemCaseSensitive(json_reread(&scratch, result), "accuracy");
    const cJSON *history = cJSON_GetObjectItemCaseSensitive(accuracy, "history");
    StoreStatus status = STORE_OK;
    int64_t level = 0;
    for (const cJSON *row = history ? history->child : NULL; row && status == STORE_OK;
         row = row->next)
        status = RUN(store, PUT_LEVEL, key, level++, number_of(row, "points"),
                     number_of(row, "steps"), number_of(row, "difference"));
    arena_release(&scratch);
    return status;
}

StoreStatus store_update(Store *store, JobKey key, const JobState *state, size_t chunks) {
    StoreStatus status = RUN(store, DROP_CHUNKS, key, (int64_t)chunks);
    if (status == STORE_OK)
        status = query_stop(store, HAS_CHUNKS, query_start(store, HAS_CHUNKS, key, (int64_t)chunks),
                            SQLITE_ROW);
    if (status == STORE_OK)
        status = RUN(store, UPDATE, job_status_name(state->status),
                     job_has_ended(state) ? state->seconds : NAN, (int64_t)state->passed,
                     (int64_t)state->reusable, state->error, state->verdict, state->arrays,
                     state->result, key);
    if (status == STORE_OK && job_has_ended(state))
        status = RUN(store, MEASURE, store_use_now(key).time, key);
    return status == STORE_OK && state->result ? put_convergence(store, key, state->result)
                                               : status;
}

StoreStatus store_remove(Store *store, JobKey key) {
    StoreStatus status = RUN(store, DROP_JOB_BLOBS, key);
    return status == STORE_OK ? RUN(store, REMOVE_KEY, key) : status;
}
