#include "server/query.h"

#include "server/database.h"
#include "server/system.h"

#include <errno.h>
#include <stdarg.h>

/* The columns of read_job. A list stops after the summary. */
#define SUMMARY "key, id, status, created, timeout, seconds, passed, reusable, name, role"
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
    [INSERT] = {"trtti", "INSERT INTO jobs (id, timeout, name, spec, role, status) VALUES (?, ?, "
                         "?, ?, ?, 'queued')"},
    [UPDATE] = {"triitttti",
                "UPDATE jobs SET (status, seconds, passed, reusable, error, verdict, arrays,"
                " result) = (?, ?, ?, ?, ?, ?, ?, ?) WHERE key = ?"},
    [PUT_CHUNK] = {"iib", "INSERT INTO chunks VALUES (?, ?, ?)"},
    [HAS_CHUNKS] = {"ii", "SELECT 1 WHERE (SELECT count(*) FROM chunks WHERE job = ?) = ?"},
    [DROP_CHUNKS] = {"ii", "DELETE FROM chunks WHERE job = ? AND chunk >= ?"},
    [PUT_LEVEL] = {"iirrr", "INSERT INTO convergence VALUES (?, ?, ?, ?, ?)"},
    [READ_BLOB] = {"tt", "SELECT length, bytes FROM blobs JOIN pieces ON blob = key"
                         " WHERE shelf = ? AND name = ? ORDER BY start"},
    [OPEN_BLOB] = {"tti", "INSERT INTO blobs (shelf, job, length) VALUES (?, ?, ?)"},
    [PUT_PIECE] = {"iib", "INSERT INTO pieces VALUES (?, ?, ?)"},
    [NAME_BLOB] = {"ti", "UPDATE blobs SET name = ? WHERE key = ?"},
    [DROP_BLOB] = {"i", "DELETE FROM blobs WHERE key = ?"},
    [DROP_NAMED_BLOB] = {"tt", "DELETE FROM blobs WHERE shelf = ? AND name = ?"},
    [DROP_JOB_BLOBS] = {"i", "DELETE FROM blobs WHERE job = (SELECT id FROM jobs WHERE key = ?)"},
    [MEASURE] = {"ii", "INSERT INTO usage SELECT key, ?, bytes FROM sizes WHERE key = ?"},
    [PUT_USE] = {"ii", "UPDATE usage SET used = ? WHERE job = ?"},
    [TOTAL_SIZE] = {"", "SELECT bytes FROM total"},
    [LEAST_USED] = {"", "SELECT key, id, bytes FROM usage JOIN jobs ON key = job"
                        " WHERE used < (SELECT max(used) FROM usage) ORDER BY used"},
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

int query_start(Store *store, Query query, ...) {
    const char *kinds = QUERIES[query].kinds;
    int result = SQLITE_OK;
    va_list arguments;
    va_start(arguments, query);
    for (int k = 0; kinds[k] && result == SQLITE_OK; k++)
        result = bind_one(store->statements[query], k + 1, kinds[k], &arguments);
    va_end(arguments);
    return result == SQLITE_OK ? sqlite3_step(store->statements[query]) : result;
}

/* Of the write-ahead log, where every write goes first. sqlite3_system_errno misses a commit's. */
static int last_write_error(sqlite3 *database) {
    sqlite3_file *log = NULL;
    int error = 0;
    sqlite3_file_control(database, NULL, SQLITE_FCNTL_JOURNAL_POINTER, &log);
    if (log && log->pMethods)
        log->pMethods->xFileControl(log, SQLITE_FCNTL_LAST_ERRNO, &error);
    return error;
}

/* SQLite takes a quota, or a limit on a file's size, for any other error of writing. */
static bool is_out_of_room(sqlite3 *database, int result) {
    int error = result == SQLITE_IOERR ? last_write_error(database) : 0;
    return result == SQLITE_FULL || error == ENOSPC || error == EDQUOT || error == EFBIG;
}

StoreStatus query_stop(Store *store, Query query, int result, int wanted) {
    bool is_full = is_out_of_room(store->database, result);
    if (result != SQLITE_ROW && result != SQLITE_DONE)
        log_line("database: %s", sqlite3_errmsg(store->database));
    sqlite3_reset(store->statements[query]);
    if (result == wanted)
        return STORE_OK;
    if (result == SQLITE_DONE)
        return STORE_MISSING;
    return is_full ? STORE_FULL : STORE_BROKEN;
}
