#include "tests/service/jobs.h"

#include <sqlite3.h>

const char *job_submit(Fixture *f, const char *spec) {
    Reply reply = http_post(f, "/v1/jobs", spec);
    assert_status(reply, 202);
    return reply_header_value(f, reply, "Location");
}

const char *job_status_at(Fixture *f, const char *job) {
    return text_at(http_get(f, job).json, "status");
}

const cJSON *job_await_end(Fixture *f, const char *job) {
    return http_get(f, TEXT(f, "%s?wait=120", job)).json;
}

void job_await_progress(Fixture *f, const char *job) {
    for (int rounds = 0; !(cJSON_GetNumberValue(json_find(http_get(f, job).json, "progress")) > 0);)
        keep_waiting(&rounds);
}

Reply job_delete(Fixture *f, const char *job) {
    return http_call(f, "DELETE", job, NULL, NULL);
}

double database_number(Fixture *f, const char *sql) {
    sqlite3 *database = NULL;
    sqlite3_stmt *statement = NULL;
    sqlite3_open_v2(f->database, &database, SQLITE_OPEN_READONLY, NULL);
    sqlite3_prepare_v2(database, sql, -1, &statement, NULL);
    int result = sqlite3_step(statement);
    double value = sqlite3_column_double(statement, 0);
    sqlite3_finalize(statement);
    sqlite3_close(database);
    assert_int_equal(result, SQLITE_ROW);
    return value;
}

void database_execute(const char *path, const char *sql) {
    sqlite3 *database = NULL;
    sqlite3_open(path, &database);
    int result = sqlite3_exec(database, sql, NULL, NULL, NULL);
    sqlite3_close(database);
    assert_int_equal(result, SQLITE_OK);
}
