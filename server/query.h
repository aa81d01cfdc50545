/* The inside of a Store: every statement that it runs, prepared once. */
#ifndef COURANT_SERVER_QUERY_H
#define COURANT_SERVER_QUERY_H

#include "server/store.h"

#include <sqlite3.h>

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
    READ_BLOB,
    OPEN_BLOB,
    PUT_PIECE,
    NAME_BLOB,
    DROP_BLOB,
    DROP_NAMED_BLOB,
    DROP_JOB_BLOBS,
    MEASURE,
    PUT_USE,
    TOTAL_SIZE,
    LEAST_USED,
    QUERY_COUNT
} Query;

struct Store {
    sqlite3 *database;
    sqlite3_stmt *statements[QUERY_COUNT];
};

/* Binds the parameters and takes the first step. Returns SQLite's result. */
int query_start(Store *store, Query query, ...);

/* Ends a query whose last step gave `result`, and should have given `wanted`. */
StoreStatus query_stop(Store *store, Query query, int result, int wanted);

#define RUN(store, query, ...)                                                                     \
    query_stop(store, query, query_start(store, query, __VA_ARGS__), SQLITE_DONE)

#endif
