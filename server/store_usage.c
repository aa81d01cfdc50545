/* How large each ended job is, and when it was last used. */
#include "server/query.h"

#include <time.h>

JobUse store_use_now(JobKey key) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (JobUse){key, (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000};
}

StoreStatus store_put_use(Store *store, JobUse use) {
    return RUN(store, PUT_USE, use.time, use.key);
}

size_t store_size(Store *store) {
    int result = query_start(store, TOTAL_SIZE);
    int64_t bytes =
        result == SQLITE_ROW ? sqlite3_column_int64(store->statements[TOTAL_SIZE], 0) : 0;
    query_stop(store, TOTAL_SIZE, result, SQLITE_ROW);
    return (size_t)bytes;
}

void store_visit_least_used(Store *store, UsageVisitor *visit, void *context) {
    sqlite3_stmt *row = store->statements[LEAST_USED];
    int result = query_start(store, LEAST_USED);
    for (; result == SQLITE_ROW; result = sqlite3_step(row)) {
        const char *id = (const char *)sqlite3_column_text(row, 1);
        if (!id ||
            !visit(context, sqlite3_column_int64(row, 0), id, (size_t)sqlite3_column_int64(row, 2)))
            break;
    }
    query_stop(store, LEAST_USED, result, SQLITE_DONE);
}
