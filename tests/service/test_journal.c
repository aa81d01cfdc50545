/* The metrics and the log. */
#include "api/json_reader.h"
#include "tests/service/jobs.h"

#include <signal.h>
#include <string.h>

static void metrics_count_what_happened(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1"));
    for (int k = 0; k < 3; k++)
        assert_status(http_post(f, "/v1/run", DECAY "}"), 200);
    assert_status(http_post(f, "/v1/run", BLOW_UP "}"), 422);
    assert_status(http_post(f, "/v1/run", MISTYPED "}"), 400);
    job_submit(f, ENDLESS ",\"timeout\":600}");
    job_submit(f, HEAT "}");
    Reply page = http_get(f, "/metrics");
    assert_contains(reply_header_value(f, page, "Content-Type"), "text/plain; version=0.0.4");
    for (const char *const *sample = WORDS(
             "jobs_queued 1", "workers 1", "workers_busy 1", "cache_hits_total 2",
             "cache_misses_total 4", "jobs_total{status=\"done\"} 1",
             "jobs_total{status=\"failed\"} 1", "requests_total{status=\"200\"} 3",
             "requests_total{status=\"400\"} 1", "request_seconds_count 7",
             "request_seconds_bucket{le=\"+Inf\"} 7", "job_seconds_count 2", "requests_open 1",
             TEXT(f, "stored_bytes %.0f", database_number(f, "SELECT sum(bytes) FROM usage")));
         *sample; sample++)
        assert_contains(page.body, TEXT(f, "\ncourant_%s\n", *sample));
}

static const cJSON *next_line(Fixture *f, const char **log) {
    size_t length = strcspn(*log, "\n");
    const cJSON *line = json_read(&f->arena, *log, length, 1, &(Fault){0});
    assert_non_null(line);
    *log += length + 1;
    return line;
}

static void each_request_and_job_is_one_line(void **state) {
    Fixture *f = *state;
    Reply job = http_post(f, "/v1/run", BLOW_UP ",\"name\":\"é \\\"}\\\\ %s\"}");
    assert_status(http_get(f, "/a%0A%22%1B%FFb?token=sesame"), 404);
    server_stop(f, SIGTERM);
    const char *log = server_log(f);
    const cJSON *line = next_line(f, &log);
    assert_string_equal(text_at(line, "event"), "job");
    assert_string_equal(text_at(line, "job"), text_at(job.json, "id"));
    assert_string_equal(text_at(line, "name"), "é \"}\\ %s");
    assert_string_equal(text_at(line, "code"), "diverged");
    line = next_line(f, &log);
    assert_string_equal(text_at(line, "event"), "request");
    assert_string_equal(text_at(line, "client"), "127.0.0.1");
    assert_string_equal(text_at(line, "method"), "POST");
    assert_string_equal(text_at(line, "job"), text_at(job.json, "id"));
    assert_int_equal(number_at(line, "status"), 422);
    assert_string_equal(text_at(next_line(f, &log), "path"), "/a \"  b");
    assert_string_equal(log, "");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_ALONE(metrics_count_what_happened),
        TEST_SERVED(each_request_and_job_is_one_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
