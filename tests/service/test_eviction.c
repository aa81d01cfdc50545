/* The store keeps within its size. */
#include "tests/service/jobs.h"

#include <math.h>
#include <signal.h>

#define SWEEP                                                                                      \
    "{\"equations\":\"y' = -k*y\",\"domain\":{\"t\":[0,1]},\"conditions\":\"y(0) = 1\","           \
    "\"report\":{\"end\":\"y\"},\"sweep\":{\"k\":[0,1,2,3,4,5,6,7,8,9,10,11]}}"
#define STUDY HEAT ",\"method\":{\"space\":\"fd2\"},\"refine\":{\"points\":[9,17,33]}}"

/* Its arrays take 16 bytes for each output time. */
static const char *store_job(Fixture *f, const char *name, int times) {
    Reply reply = http_post(f, "/v1/run",
                            TEXT(f, DECAY ",\"name\":\"%s\",\"output\":{\"t\":%d}}", name, times));
    assert_status(reply, 200);
    return TEXT(f, "/v1/jobs/%s", text_at(reply.json, "id"));
}

/* By the database, since a request would count as a use. */
static void await_jobs(Fixture *f, const char *names) {
    const char *sql = TEXT(f,
                           "SELECT group_concat(ifnull(name, '?'), '') = '%s' FROM (SELECT name "
                           "FROM jobs ORDER BY name)",
                           names);
    for (int rounds = 0; database_number(f, sql) == 0;)
        keep_waiting(&rounds);
}

static void the_least_recently_used_go_first(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1", "--max-stored", "280K")); /* three of 80 kB */
    const char *a = store_job(f, "a", 5000);
    const char *b = store_job(f, "b", 5000);
    store_job(f, "c", 5000);
    assert_status(http_get(f, TEXT(f, "%s/arrays/y.bin", a)), 200);
    store_job(f, "d", 5000);
    await_jobs(f, "acd");
    assert_problem(http_get(f, b), 404, "not_found");
    store_job(f, "c", 5000); /* a cache hit, which a restart remembers */
    server_stop(f, SIGTERM);
    server_start(f, WORDS("--workers", "1", "--max-stored", "200K"));
    await_jobs(f, "cd");
    store_job(f, "b", 5000);
    await_jobs(f, "bc");
    double bytes = database_number(f, "SELECT bytes FROM total");
    assert_in_range(bytes, 2 * 80000, 2 * 85000);
    assert_true(database_number(f, "SELECT sum(bytes) FROM usage") == bytes);
}

/* 16 MB is more than the sockets hold. */
static void a_download_keeps_its_job(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1", "--max-stored", "1"));
    Reply large =
        http_post(f, "/v1/run",
                  "{\"kind\":\"evaluate\",\"name\":\"a\",\"fields\":{\"f\":\"x + y\"},"
                  "\"compute\":{\"v\":\"f\"},"
                  "\"domain\":{\"x\":[0,1],\"y\":[0,1]},\"output\":{\"x\":2000,\"y\":1000}}");
    assert_status(large, 200);
    Call *download = http_begin(
        f, "GET", TEXT(f, "%s.bin", text_at(large.json, "result.arrays.v.url")), NULL, NULL);
    store_job(f, "b", 2);
    store_job(f, "c", 2);
    await_jobs(f, "ac");
    Reply numbers = http_finish(download);
    assert_status(numbers, 200);
    assert_int_equal(numbers.length, sizeof(double) * 2000 * 1000);
    assert_memory_equal(numbers.body + numbers.length - sizeof(double), &(double){2},
                        sizeof(double));
    await_jobs(f, "c");
}

static void levels_and_children_go_too(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "2", "--max-stored", "1"));
    Reply sweep = http_post(f, "/v1/run", SWEEP);
    assert_status(sweep, 200);
    Numbers ends = json_flatten(f, json_at(sweep.json, "result.values.end"));
    assert_int_equal(ends.count, 12);
    for (size_t k = 0; k < ends.count; k++)
        assert_true(fabs(ends.items[k] - exp(-(double)k)) < 1e-5);
    assert_status(http_post(f, "/v1/run", STUDY), 200);
    double levels = database_number(f, "SELECT sum(length) FROM blobs");
    assert_true(levels > 0);
    assert_true(database_number(f, "SELECT bytes FROM usage ORDER BY job DESC") > levels);
    store_job(f, "a", 2);
    await_jobs(f, "a");
    assert_int_equal(
        database_number(f, "SELECT (SELECT count(*) FROM pieces) + count(*) FROM jobs"), 1);
}

static void a_file_of_format_1_is_measured(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1", "--max-stored", "0"));
    store_job(f, "a", 5000);
    store_job(f, "b", 5000);
    server_stop(f, SIGTERM);
    assert_int_equal(database_number(f, "SELECT count(*) FROM jobs"), 2);
    database_execute(
        f->database,
        "DROP TABLE usage; DROP TABLE total; DROP VIEW sizes; PRAGMA user_version = 1");
    server_start(f, WORDS("--workers", "1", "--max-stored", "100K"));
    await_jobs(f, "b");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_ALONE(the_least_recently_used_go_first),
        TEST_ALONE(a_download_keeps_its_job),
        TEST_ALONE(levels_and_children_go_too),
        TEST_ALONE(a_file_of_format_1_is_measured),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
