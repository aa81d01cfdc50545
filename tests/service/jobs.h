/* Following a job, which is named by its path. */
#ifndef COURANT_TESTS_SERVICE_JOBS_H
#define COURANT_TESTS_SERVICE_JOBS_H

#include "tests/service/harness.h"

const char *job_submit(Fixture *f, const char *spec); /* returns the path */
const char *job_status_at(Fixture *f, const char *job);
const cJSON *job_await_end(Fixture *f, const char *job);
void job_await_progress(Fixture *f, const char *job);
Reply job_delete(Fixture *f, const char *job);

/* The answer of a query to the server's database. */
double database_number(Fixture *f, const char *sql);

void database_execute(const char *path, const char *sql);

#endif
