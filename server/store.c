#include "server/store.h"

#include "api/json_reader.h"
#include "server/database.h"
#include "server/system.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

typedef enum {
    FIND,
    LIST,
    LIST_BY_STATUS,
    READ_CHUNK,
    BEGIN,
    COMMIT,
    ROLLBACK,
    REMOVE_ID,
    REMOVE_KEY,
    INSERT,
    UPDATE,
    PUT_CHUNK,
    HAS_CHUNKS,
    DROP_CHUNKS,
    PUT_LEVEL,
    QUERY_COUNT
} Query;

/* The columns of read_job. A list stops after the summary. */
#define SUMMARY "key, id, status, created, timeout, seconds, passed, reusable, name"
#define DETAILS "error, verdict, arrays, result, iif(?2, spec, NULL)"

/* Each parameter is of a kind: integer (int64_t), real (double), text, or blob (a pointer and a
 * size_t). */
static const struct {
    const char *kinds, *sql;
} QUERIES[QUERY_COUNT] = {
    [FIND] = {"ti", "SELECT " SUMMARY ", " DETAILS " FROM jobs WHERE id = ?1"},
    [LIST] = {"ii", "SELECT " SUMMARY " FROM jobs WHERE key < ? ORDER BY key DESC LIMIT ?"},
    [LIST_BY_STATUS] = {"tii", "SELECT " SUMMARY " FROM jobs WHERE status = ? AND key < ?"
                               " ORDER BY key DESC LIMIT ?"},
    [READ_CHUNK] = {"ii", "SELECT numbers FROM chunks WHERE job = ? AND chunk = ?"},
    [BEGIN] = {"", "BEGIN IMMEDIATE"},
    [COMMIT] = {"", "COMMIT"},
    [ROLLBACK] = {"", "ROLLBACK"},
    [REMOVE_ID] = {"t", "DELETE FROM jobs WHERE id = ?"},
    [REMOVE_KEY] = {"i", "DELETE FROM jobs WHERE key = ?"},
    [INSERT] = {"trtt",
                "INSERT INTO jobs (id, timeout, name, spec, status) VALUES (?, ?, ?, ?, 'queued')"},
    [UPDATE] = {"triitttti",
                "UPDATE jobs SET (status, seconds, passed, reusable, error, verdict, arrays,"
                " result) = (?, ?, ?, ?, ?, ?, ?, ?) WHERE key = ?"},
    [PUT_CHUNK] = {"iib", "INSERT INTO chunks VALUES (?, ?, ?)"},
    [HAS_CHUNKS] = {"ii", "SELECT 1 WHERE (SELECT count(*) FROM chunks WHERE job = ?) = ?"},
    [DROP_CHUNKS] = {"ii", "DELETE FROM chunks WHERE job = ? AND chunk >= ?"},
    [PUT_LEVEL] = {"iirrr", "INSERT INTO convergence VALUES (?, ?, ?, ?, ?)"},
};

struct Store {
    sqlite3 *database;
    sqlite3_stmt *statements[QUERY_COUNT];
};

Store *store_open(Arena *arena, const char *path, Fault *fault) {
    Store opened = {.database = database_connect(arena, path, fault)};
    if (!opened.database)
        return NULL;
    for (Query query = 0; query < QUERY_COUNT; query++) {
        if (sqlite3_prepare_v2(opened.database, QUERIES[query].sql, -1, &opened.statements[query],
                               NULL)) {
            fault_set(fault, FAULT_INTERNAL, "%s is damaged: %s", path,
                      sqlite3_errmsg(opened.database));
            return NULL;
        }
    }
    Store *store = arena_copy(arena, &opened, 1, sizeof opened);
    if (!store)
        fault_no_memory(fault);
    return store;
}

Trouble store_trouble(StoreStatus status, Fault *fault) {
    if (status != STORE_FULL) {
        fault_set(fault, FAULT_INTERNAL, "the database failed; the server's log says why");
        return TROUBLE_INTERNAL;
    }
    fault_set(fault, FAULT_INTERNAL, "the server's disk is full");
    fault_hint(fault, "delete jobs that are no longer needed, or ask for less output");
    return TROUBLE_STORAGE_FULL;
}

static int bind_one(sqlite3_stmt *statement, int index, char kind, va_list *arguments) {
    if (kind == 'i')
        return sqlite3_bind_int64(statement, index, va_arg(*arguments, int64_t));
    if (kind == 'r')
        return sqlite3_bind_double(statement, index, va_arg(*arguments, double));
    if (kind == 't')
        return sqlite3_bind_text(statement, index, va_arg(*arguments, const char *), -1,
                                 SQLITE_STATIC);
    const void *blob = va_arg(*arguments, const void *);
    return sqlite3_bind_blob64(statement, index, blob, va_arg(*arguments, size_t), SQLITE_STATIC);
}

/* Binds the parameters and takes the first step. Returns SQLite's result. */
static int start(Store *store, Query query, ...) {
    const char *kinds = QUERIES[query].kinds;
    int result = SQLITE_OK;
    va_list arguments;
    va_start(arguments, query);
    for (int k = 0; kinds[k] && result == SQLITE_OK; k++)
        result = bind_one(store->statements[query], k + 1, kinds[k], &arguments);
    va_end(arguments);
    return result == SQLITE_OK ? sqlite3_step(store->statements[query]) : result;
}

/* Ends a query whose last step gave `result`, and should have given `wanted`. */
static StoreStatus stop(Store *store, Query query, int result, int wanted) {
    if (result != SQLITE_ROW && result != SQLITE_DONE)
        log_line("database: %s", sqlite3_errmsg(store->database));
    sqlite3_reset(store->statements[query]);
    if (result == wanted)
        return STORE_OK;
    if (result == SQLITE_DONE)
        return STORE_MISSING;
    return result == SQLITE_FULL ? STORE_FULL : STORE_BROKEN;
}

#define RUN(store, query, ...) stop(store, query, start(store, query, __VA_ARGS__), SQLITE_DONE)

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
        .envelope.state = {.status = job_status_named(status),
                           .seconds = sqlite3_column_double(row.statement, 5),
                           .passed = sqlite3_column_int(row.statement, 6),
                           .reusable = sqlite3_column_int(row.statement, 7),
                           .error = column_text(row, 9),
                           .verdict = column_text(row, 10),
                           .arrays = column_text(row, 11),
                           .result = column_text(row, 12)},
        .envelope.name = column_text(row, 8),
        .envelope.spec = column_text(row, 13),
    };
    (void)snprintf(job->envelope.id.hex, sizeof job->envelope.id.hex, "%s", id);
    return !row.arena->failed && job->envelope.state.status < JOB_STATUS_COUNT;
}

StoreStatus store_find(Store *store, const char *id, bool with_spec, Arena *arena, StoredJob *job) {
    int result = start(store, FIND, id, (int64_t)with_spec);
    if (result == SQLITE_ROW && !read_job((Row){store->statements[FIND], arena}, job))
        result = SQLITE_CORRUPT;
    return stop(store, FIND, result, SQLITE_ROW);
}

StoreStatus store_list(Store *store, JobFilter filter, Arena *arena, StoredJob **jobs,
                       size_t *count) {
    Query query = filter.status == JOB_STATUS_COUNT ? LIST : LIST_BY_STATUS;
    int result = query == LIST ? start(store, query, filter.before, filter.limit)
                               : start(store, query, job_status_name(filter.status), filter.before,
                                       filter.limit);
    Row row = {store->statements[query], arena};
    *jobs = NULL;
    for (*count = 0; result == SQLITE_ROW; ++*count) {
        *jobs = arena_extend(arena, *jobs, *count, sizeof **jobs);
        result =
            *jobs && read_job(row, *jobs + *count) ? sqlite3_step(row.statement) : SQLITE_CORRUPT;
    }
    return stop(store, query, result, SQLITE_DONE);
}

size_t store_read_chunk(Store *store, JobKey key, size_t chunk, double numbers[CHUNK_NUMBERS]) {
    sqlite3_stmt *statement = store->statements[READ_CHUNK];
    int result = start(store, READ_CHUNK, key, (int64_t)chunk);
    const void *blob = result == SQLITE_ROW ? sqlite3_column_blob(statement, 0) : NULL;
    size_t bytes = blob ? (size_t)sqlite3_column_bytes(statement, 0) : 0;
    bool is_whole = blob && bytes <= CHUNK_BYTES;
    if (is_whole)
        memcpy(numbers, blob, bytes);
    stop(store, READ_CHUNK, result, SQLITE_ROW);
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
        status = RUN(store, INSERT, id, submission->timeout, submission->name, submission->spec);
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
        status =
            stop(store, HAS_CHUNKS, start(store, HAS_CHUNKS, key, (int64_t)chunks), SQLITE_ROW);
    if (status == STORE_OK)
        status = RUN(store, UPDATE, job_status_name(state->status),
                     job_has_ended(state) ? state->seconds : NAN, (int64_t)state->passed,
                     (int64_t)state->reusable, state->error, state->verdict, state->arrays,
                     state->result, key);
    return status == STORE_OK && state->result ? put_convergence(store, key, state->result)
                                               : status;
}

StoreStatus store_remove(Store *store, JobKey key) {
    return RUN(store, REMOVE_KEY, key);
}
